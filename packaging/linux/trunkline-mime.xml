<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-trunkline">
    <comment>Trunkline project</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="trunkline"/>
    <glob pattern="*.trunkline"/>
    <magic priority="60"><match type="string" offset="68" value="TRNK"/></magic>
  </mime-type>
</mime-info>
