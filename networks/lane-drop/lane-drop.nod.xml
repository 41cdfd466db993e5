<nodes>
    <node id="start" x="-200" y="0"/>
    <node id="n0" x="0" y="0" radius="0"/>
    <node id="n1" x="900" y="0" radius="0"/>
    <node id="n2" x="1800" y="0" radius="0"/>
    <node id="n3" x="2500" y="0" radius="0"/>
    <node id="end" x="2700" y="0"/>
</nodes>
