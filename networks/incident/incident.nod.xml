<nodes>
    <node id="start" x="-100" y="0"/>
    <node id="n0" x="0" y="0" radius="0"/>
    <node id="n1" x="100" y="0" radius="0"/>
    <node id="n2" x="200" y="0" radius="0"/>
    <node id="n3" x="300" y="0" type="priority" radius="0"/>
    <node id="n4" x="400" y="0" radius="0"/>
    <node id="n5" x="500" y="0" radius="0"/>
    <node id="n6" x="600" y="0" radius="0"/>
    <node id="n7" x="700" y="0" radius="0"/>
    <node id="n8" x="800" y="0" radius="0"/>
    <node id="n9" x="900" y="0" type="priority" radius="0"/>
    <node id="n10" x="1000" y="0" radius="0"/>
    <node id="n11" x="1100" y="0" radius="0"/>
    <node id="n12" x="1200" y="0" radius="0"/>
    <node id="n13" x="1300" y="0" radius="0"/>
    <node id="n14" x="1400" y="0" radius="0"/>
    <node id="n15" x="1500" y="0" radius="0"/>
    <node id="end" x="1600" y="0"/>
    <node id="on1_start" x="100" y="-30.4"/>
    <node id="on1_mid" x="200" y="-18.4" radius="0"/>
    <node id="on2_start" x="700" y="-30.4"/>
    <node id="on2_mid" x="800" y="-18.4" radius="0"/>
    <node id="off1_mid" x="700" y="-18.4" radius="0"/>
    <node id="off1_end" x="800" y="-30.4"/>
    <node id="off2_mid" x="1300" y="-18.4" radius="0"/>
    <node id="off2_end" x="1400" y="-30.4"/>
</nodes>
