<nodes>
    <node id="start" x="-200" y="0"/>
    <node id="n0" x="0" y="0" radius="0"/>
    <node id="n1" x="1200" y="0" radius="0"/>
    <node id="n2" x="1800" y="0" radius="0"/>
    <node id="n3" x="2000" y="0" radius="0"/>
    <node id="n4" x="3600" y="0" radius="0"/>
    <node id="n5" x="4200" y="0" radius="0"/>
    <node id="n6" x="4400" y="0" radius="0"/>
    <node id="n7" x="6000" y="0" radius="0"/>
    <node id="n8" x="6600" y="0" radius="0"/>
    <node id="n9" x="6800" y="0" radius="0"/>
    <node id="n10" x="7600" y="0" radius="0"/>
    <node id="n11" x="8400" y="0" radius="0"/>
    <node id="n12" x="8600" y="0" radius="0"/>
    <node id="n13" x="10000" y="0" radius="0"/>
    <node id="end" x="10200" y="0"/>
    <node id="on1_start" x="1400" y="-30.4"/>
    <node id="on1_mid" x="1600" y="-18.4" radius="0"/>
    <node id="on2_start" x="3800" y="-30.4"/>
    <node id="on2_mid" x="4000" y="-18.4" radius="0"/>
    <node id="on3_start" x="6200" y="-30.4"/>
    <node id="on3_mid" x="6400" y="-18.4" radius="0"/>
    <node id="on4_start" x="8000" y="-30.4"/>
    <node id="on4_mid" x="8200" y="-18.4" radius="0"/>
    <node id="off1_mid" x="1400" y="-15.2" radius="0"/>
    <node id="off1_end" x="1600" y="-27.2"/>
    <node id="off2_mid" x="3800" y="-15.2" radius="0"/>
    <node id="off2_end" x="4000" y="-27.2"/>
    <node id="off3_mid" x="6200" y="-15.2" radius="0"/>
    <node id="off3_end" x="6400" y="-27.2"/>
    <node id="off4_mid" x="7800" y="-15.2" radius="0"/>
    <node id="off4_end" x="8000" y="-27.2"/>
</nodes>
