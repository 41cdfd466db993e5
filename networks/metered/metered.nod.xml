<nodes>
    <node id="start" x="-200" y="0"/>
    <node id="n0" x="0" y="0" radius="0"/>
    <node id="n1" x="1500" y="0" radius="0"/>
    <node id="n2" x="1700" y="0" radius="0"/>
    <node id="n3" x="2200" y="0" radius="0"/>
    <node id="end" x="2400" y="0"/>
    <node id="street" x="700" y="-60"/>
    <node id="meter" x="1200" y="-24" radius="0" type="traffic_light"/>
</nodes>
