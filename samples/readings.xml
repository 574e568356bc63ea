<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up readings, as a table with one row an element. -->
<readings>
  <row Id="1001" Station="north-pier" Time="2024-04-01T00:00:00.000" Celsius="5.9" Humidity="59" Remark="Frost at −1 °C on the grass" />
  <row Id="1002" Station="glasshouse" Time="2024-04-01T00:00:00.000" Celsius="15.3" Humidity="75" Remark="Gusts &gt; 20 m/s&#xA;Mast checked" />
  <row Id="1003" Station="orchard" Time="2024-04-01T00:00:00.000" Celsius="6.2" Humidity="93" />
  <row Id="1004" Station="north-pier" Time="2024-04-01T06:00:00.000" Celsius="6.2" Humidity="59" Remark="Fog until noon" />
  <row Id="1005" Station="glasshouse" Time="2024-04-01T06:00:00.000" Celsius="15.7" Humidity="85" />
  <row Id="1006" Station="orchard" Time="2024-04-01T06:00:00.000" Celsius="7.0" Humidity="58" />
  <row Id="1007" Station="north-pier" Time="2024-04-01T12:00:00.000" Celsius="7.4" Humidity="96" />
  <row Id="1008" Station="glasshouse" Time="2024-04-01T12:00:00.000" Celsius="16.5" Humidity="83" Remark="Frost at −1 °C on the grass" />
  <row Id="1009" Station="orchard" Time="2024-04-01T12:00:00.000" Celsius="7.3" Humidity="97" />
  <row Id="1010" Station="north-pier" Time="2024-04-01T18:00:00.000" Celsius="7.2" Humidity="77" Remark="Fog until noon" />
  <row Id="1011" Station="glasshouse" Time="2024-04-01T18:00:00.000" Celsius="15.8" Humidity="86" />
  <row Id="1012" Station="orchard" Time="2024-04-01T18:00:00.000" Celsius="6.2" Humidity="63" />
  <row Id="1013" Station="north-pier" Time="2024-04-02T00:00:00.000" Celsius="6.6" Humidity="80" />
  <row Id="1014" Station="glasshouse" Time="2024-04-02T00:00:00.000" Celsius="16.2" Humidity="60" Remark="Fog until noon" />
  <row Id="1015" Station="orchard" Time="2024-04-02T00:00:00.000" Celsius="6.8" Humidity="90" />
  <row Id="1016" Station="north-pier" Time="2024-04-02T06:00:00.000" Celsius="6.6" Humidity="82" />
  <row Id="1017" Station="glasshouse" Time="2024-04-02T06:00:00.000" Celsius="16.1" Humidity="81" />
  <row Id="1018" Station="orchard" Time="2024-04-02T06:00:00.000" Celsius="7.8" Humidity="79" Remark="Frost at −1 °C on the grass" />
  <row Id="1019" Station="north-pier" Time="2024-04-02T12:00:00.000" Celsius="8.4" Humidity="60" />
  <row Id="1020" Station="glasshouse" Time="2024-04-02T12:00:00.000" Celsius="17.1" Humidity="97" />
  <row Id="1021" Station="orchard" Time="2024-04-02T12:00:00.000" Celsius="7.8" Humidity="92" Remark="Fog until noon" />
  <row Id="1022" Station="north-pier" Time="2024-04-02T18:00:00.000" Celsius="7.4" Humidity="55" />
  <row Id="1023" Station="glasshouse" Time="2024-04-02T18:00:00.000" Celsius="16.0" Humidity="78" Remark="Gauge emptied &amp; cleaned" />
  <row Id="1024" Station="orchard" Time="2024-04-02T18:00:00.000" Celsius="7.2" Humidity="63" />
  <row Id="1025" Station="north-pier" Time="2024-04-03T00:00:00.000" Celsius="7.5" Humidity="94" Remark="Gauge emptied &amp; cleaned" />
  <row Id="1026" Station="glasshouse" Time="2024-04-03T00:00:00.000" Celsius="16.7" Humidity="84" />
  <row Id="1027" Station="orchard" Time="2024-04-03T00:00:00.000" Celsius="8.3" Humidity="90" Remark="Frost at −1 °C on the grass" />
  <row Id="1028" Station="north-pier" Time="2024-04-03T06:00:00.000" Celsius="8.2" Humidity="80" />
  <row Id="1029" Station="glasshouse" Time="2024-04-03T06:00:00.000" Celsius="16.7" Humidity="80" Remark="Frost at −1 °C on the grass" />
  <row Id="1030" Station="orchard" Time="2024-04-03T06:00:00.000" Celsius="7.2" Humidity="68" />
  <row Id="1031" Station="north-pier" Time="2024-04-03T12:00:00.000" Celsius="7.2" Humidity="76" />
  <row Id="1032" Station="glasshouse" Time="2024-04-03T12:00:00.000" Celsius="16.4" Humidity="55" />
  <row Id="1033" Station="orchard" Time="2024-04-03T12:00:00.000" Celsius="7.5" Humidity="61" Remark="Gauge emptied &amp; cleaned" />
  <row Id="1034" Station="north-pier" Time="2024-04-03T18:00:00.000" Celsius="8.1" Humidity="56" Remark="Gusts &gt; 20 m/s&#xA;Mast checked" />
  <row Id="1035" Station="glasshouse" Time="2024-04-03T18:00:00.000" Celsius="16.6" Humidity="94" />
  <row Id="1036" Station="orchard" Time="2024-04-03T18:00:00.000" Celsius="7.5" Humidity="71" Remark="Frost at −1 °C on the grass" />
  <row Id="1037" Station="north-pier" Time="2024-04-04T00:00:00.000" Celsius="8.2" Humidity="78" Remark="Gusts &gt; 20 m/s&#xA;Mast checked" />
  <row Id="1038" Station="glasshouse" Time="2024-04-04T00:00:00.000" Celsius="17.2" Humidity="86" />
  <row Id="1039" Station="orchard" Time="2024-04-04T00:00:00.000" Celsius="8.9" Humidity="85" Remark="Fog until noon" />
  <row Id="1040" Station="north-pier" Time="2024-04-04T06:00:00.000" Celsius="8.9" Humidity="64" />
  <row Id="1041" Station="glasshouse" Time="2024-04-04T06:00:00.000" Celsius="17.4" Humidity="71" />
  <row Id="1042" Station="orchard" Time="2024-04-04T06:00:00.000" Celsius="8.5" Humidity="88" />
  <row Id="1043" Station="north-pier" Time="2024-04-04T12:00:00.000" Celsius="7.9" Humidity="78" Remark="Gauge emptied &amp; cleaned" />
  <row Id="1044" Station="glasshouse" Time="2024-04-04T12:00:00.000" Celsius="16.5" Humidity="56" Remark="Gauge emptied &amp; cleaned" />
  <row Id="1045" Station="orchard" Time="2024-04-04T12:00:00.000" Celsius="7.9" Humidity="96" />
  <row Id="1046" Station="north-pier" Time="2024-04-04T18:00:00.000" Celsius="8.4" Humidity="88" />
  <row Id="1047" Station="glasshouse" Time="2024-04-04T18:00:00.000" Celsius="17.3" Humidity="77" />
  <row Id="1048" Station="orchard" Time="2024-04-04T18:00:00.000" Celsius="8.7" Humidity="89" Remark="Gauge emptied &amp; cleaned" />
  <row Id="1049" Station="north-pier" Time="2024-04-05T00:00:00.000" Celsius="9.1" Humidity="95" />
  <row Id="1050" Station="glasshouse" Time="2024-04-05T00:00:00.000" Celsius="17.8" Humidity="70" />
  <row Id="1051" Station="orchard" Time="2024-04-05T00:00:00.000" Celsius="9.2" Humidity="67" />
  <row Id="1052" Station="north-pier" Time="2024-04-05T06:00:00.000" Celsius="9.3" Humidity="56" />
  <row Id="1053" Station="glasshouse" Time="2024-04-05T06:00:00.000" Celsius="19.0" Humidity="85" />
  <row Id="1054" Station="orchard" Time="2024-04-05T06:00:00.000" Celsius="9.7" Humidity="77" Remark="Gusts &gt; 20 m/s&#xA;Mast checked" />
  <row Id="1055" Station="north-pier" Time="2024-04-05T12:00:00.000" Celsius="9.7" Humidity="78" />
  <row Id="1056" Station="glasshouse" Time="2024-04-05T12:00:00.000" Celsius="18.2" Humidity="69" />
  <row Id="1057" Station="orchard" Time="2024-04-05T12:00:00.000" Celsius="9.2" Humidity="68" />
  <row Id="1058" Station="north-pier" Time="2024-04-05T18:00:00.000" Celsius="9.3" Humidity="55" Remark="Gusts &gt; 20 m/s&#xA;Mast checked" />
  <row Id="1059" Station="glasshouse" Time="2024-04-05T18:00:00.000" Celsius="18.3" Humidity="77" Remark="Frost at −1 °C on the grass" />
  <row Id="1060" Station="orchard" Time="2024-04-05T18:00:00.000" Celsius="9.7" Humidity="97" />
  <row Id="1061" Station="north-pier" Time="2024-04-06T00:00:00.000" Celsius="9.3" Humidity="67" />
  <row Id="1062" Station="glasshouse" Time="2024-04-06T00:00:00.000" Celsius="18.3" Humidity="82" />
  <row Id="1063" Station="orchard" Time="2024-04-06T00:00:00.000" Celsius="9.7" Humidity="60" />
  <row Id="1064" Station="north-pier" Time="2024-04-06T06:00:00.000" Celsius="10.2" Humidity="84" />
  <row Id="1065" Station="glasshouse" Time="2024-04-06T06:00:00.000" Celsius="19.1" Humidity="65" />
  <row Id="1066" Station="orchard" Time="2024-04-06T06:00:00.000" Celsius="9.7" Humidity="56" />
  <row Id="1067" Station="north-pier" Time="2024-04-06T12:00:00.000" Celsius="9.3" Humidity="96" Remark="Fog until noon" />
  <row Id="1068" Station="glasshouse" Time="2024-04-06T12:00:00.000" Celsius="17.9" Humidity="85" Remark="Gusts &gt; 20 m/s&#xA;Mast checked" />
  <row Id="1069" Station="orchard" Time="2024-04-06T12:00:00.000" Celsius="9.1" Humidity="64" />
  <row Id="1070" Station="north-pier" Time="2024-04-06T18:00:00.000" Celsius="9.3" Humidity="56" />
  <row Id="1071" Station="glasshouse" Time="2024-04-06T18:00:00.000" Celsius="17.7" Humidity="61" Remark="Frost at −1 °C on the grass" />
  <row Id="1072" Station="orchard" Time="2024-04-06T18:00:00.000" Celsius="8.8" Humidity="82" />
</readings>
