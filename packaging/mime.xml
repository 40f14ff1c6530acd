<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-kendall-model">
    <comment>Kendall model</comment>
    <sub-class-of type="text/plain"/>
    <icon name="kendall"/>
    <!-- Other programs use RON too, so their claims come first. -->
    <glob pattern="*.ron" weight="40"/>
  </mime-type>
  <mime-type type="application/x-jmt-model">
    <comment>Java Modelling Tools model</comment>
    <sub-class-of type="application/xml"/>
    <icon name="kendall"/>
    <glob pattern="*.jsimg"/>
    <glob pattern="*.jsimw"/>
    <glob pattern="*.jsim"/>
    <glob pattern="*.jmva"/>
    <glob pattern="*.jaba"/>
    <glob pattern="*.pnml" weight="40"/>
  </mime-type>
</mime-info>
