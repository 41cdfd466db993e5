<nodes>
    <node id="start" x="-200" y="0"/>
    <node id="n0" x="0" y="0" radius="0"/>
    <node id="jam" x="6000" y="0" radius="0" type="traffic_light"/>
    <node id="gate" x="7000" y="0" radius="0" type="traffic_light"/>
    <node id="end" x="7200" y="0"/>
</nodes>
