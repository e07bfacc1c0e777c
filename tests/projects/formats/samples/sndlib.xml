<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>GBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Malmö"><coordinates><x>13.0</x><y>55.6</y></coordinates></node>
   <node id="Kiel"><coordinates><x>10.13</x><y>54.32</y></coordinates></node>
   <node id="Hull"><coordinates><x>-0.33</x><y>53.74</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>Malmö</source><target>Kiel</target>
    <preInstalledModule><capacity>100.0</capacity><cost>0.0</cost></preInstalledModule>
    <additionalModules><addModule><capacity>400.0</capacity><cost>7.0</cost></addModule></additionalModules>
   </link>
   <link id="L2">
    <source>Kiel</source><target>Hull</target>
    <additionalModules>
     <addModule><capacity>40.0</capacity><cost>2.0</cost></addModule>
     <addModule><capacity>400.0</capacity><cost>7.0</cost></addModule>
    </additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Malmö</source><target>Hull</target><demandValue> 12.5 </demandValue></demand>
 </demands>
</network>
