<nodes>
    <node id="start" x="-200" y="0"/>
    <node id="n0" x="0" y="0" radius="0"/>
    <node id="n1" x="1000" y="0" radius="0"/>
    <node id="n2" x="2200" y="0" radius="0"/>
    <node id="n3" x="2400" y="0" radius="0"/>
    <node id="n4" x="3000" y="0" radius="0"/>
    <node id="end" x="3200" y="0"/>
    <node id="on1_start" x="1800" y="-30.4"/>
    <node id="on1_mid" x="2000" y="-18.4" radius="0"/>
</nodes>
