<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="-200.00,-60.00,2400.00,0.00" origBoundary="-200.00,-60.00,2400.00,0.00" projParameter="!"/>

    <type id="highway.motorway" oneway="1"/>
    <type id="highway.motorway_link" oneway="1"/>

    <edge id=":meter_0" function="internal">
        <lane id=":meter_0_0" index="0" speed="20.84" length="0.29" shape="1199.96,-25.61 1200.25,-25.59"/>
    </edge>
    <edge id=":n0_0" function="internal">
        <lane id=":n0_0_0" index="0" speed="30.56" length="0.10" shape="0.00,-4.80 0.00,-4.80"/>
        <lane id=":n0_0_1" index="1" speed="30.56" length="0.10" shape="0.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id=":n1_0" function="internal">
        <lane id=":n1_0_0" index="0" speed="30.56" length="0.10" shape="1500.00,-4.80 1500.00,-4.80"/>
        <lane id=":n1_0_1" index="1" speed="30.56" length="0.10" shape="1500.00,-1.60 1500.00,-1.60"/>
    </edge>
    <edge id=":n1_2" function="internal">
        <lane id=":n1_2_0" index="0" speed="27.78" length="0.30" shape="1500.00,-8.30 1500.00,-8.00"/>
    </edge>
    <edge id=":n2_0" function="internal">
        <lane id=":n2_0_0" index="0" speed="30.56" length="0.10" shape="1700.00,-4.80 1700.00,-4.80"/>
        <lane id=":n2_0_1" index="1" speed="30.56" length="0.10" shape="1700.00,-1.60 1700.00,-1.60"/>
    </edge>
    <edge id=":n3_0" function="internal">
        <lane id=":n3_0_0" index="0" speed="30.56" length="0.10" shape="2200.00,-4.80 2200.00,-4.80"/>
        <lane id=":n3_0_1" index="1" speed="30.56" length="0.10" shape="2200.00,-1.60 2200.00,-1.60"/>
    </edge>

    <edge id="downstream" from="n2" to="n3" priority="2" type="highway.motorway" length="499.90">
        <lane id="downstream_0" index="0" speed="30.56" length="499.90" shape="1700.00,-4.80 2200.00,-4.80"/>
        <lane id="downstream_1" index="1" speed="30.56" length="499.90" shape="1700.00,-1.60 2200.00,-1.60"/>
    </edge>
    <edge id="entry" from="start" to="n0" priority="2" type="highway.motorway">
        <lane id="entry_0" index="0" speed="30.56" length="200.00" shape="-200.00,-4.80 0.00,-4.80"/>
        <lane id="entry_1" index="1" speed="30.56" length="200.00" shape="-200.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id="exit" from="n3" to="end" priority="2" type="highway.motorway">
        <lane id="exit_0" index="0" speed="30.56" length="200.00" shape="2200.00,-4.80 2400.00,-4.80"/>
        <lane id="exit_1" index="1" speed="30.56" length="200.00" shape="2200.00,-1.60 2400.00,-1.60"/>
    </edge>
    <edge id="merge" from="n1" to="n2" priority="2" type="highway.motorway" length="199.90">
        <lane id="merge_0" index="0" speed="30.56" length="199.90" acceleration="1" shape="1500.00,-8.00 1700.00,-8.00"/>
        <lane id="merge_1" index="1" speed="30.56" length="199.90" shape="1500.00,-4.80 1700.00,-4.80"/>
        <lane id="merge_2" index="2" speed="30.56" length="199.90" shape="1500.00,-1.60 1700.00,-1.60"/>
    </edge>
    <edge id="ramp" from="meter" to="n1" priority="1" type="highway.motorway_link" shape="1200.00,-24.00 1480.00,-6.70 1500.00,-6.70">
        <lane id="ramp_0" index="0" speed="25.00" length="300.28" shape="1200.25,-25.59 1480.05,-8.30 1500.00,-8.30"/>
    </edge>
    <edge id="storage" from="street" to="meter" priority="1" type="highway.motorway_link">
        <lane id="storage_0" index="0" speed="16.67" length="501.14" shape="700.11,-61.60 1199.96,-25.61"/>
    </edge>
    <edge id="upstream" from="n0" to="n1" priority="2" type="highway.motorway" length="1499.90">
        <lane id="upstream_0" index="0" speed="30.56" length="1499.90" shape="0.00,-4.80 1500.00,-4.80"/>
        <lane id="upstream_1" index="1" speed="30.56" length="1499.90" shape="0.00,-1.60 1500.00,-1.60"/>
    </edge>

    <tlLogic id="meter" type="static" programID="0" offset="0">
        <phase duration="3600" state="G"/>
    </tlLogic>

    <junction id="end" type="dead_end" x="2400.00" y="0.00" incLanes="exit_0 exit_1" intLanes="" shape="2400.00,-6.40 2400.00,0.00"/>
    <junction id="meter" type="traffic_light" x="1200.00" y="-24.00" incLanes="storage_0" intLanes=":meter_0_0" shape="1200.16,-23.99 1200.35,-27.18 1200.07,-27.20 1199.84,-24.01" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="n0" type="priority" x="0.00" y="0.00" incLanes="entry_0 entry_1" intLanes=":n0_0_0 :n0_0_1" shape="0.00,0.00 0.00,-6.40 0.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n1" type="priority" x="1500.00" y="0.00" incLanes="upstream_0 upstream_1 ramp_0" intLanes=":n1_0_0 :n1_0_1 :n1_2_0" shape="1500.00,0.00 1500.00,-9.90 1500.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n2" type="priority" x="1700.00" y="0.00" incLanes="merge_0 merge_1 merge_2" intLanes=":n2_0_0 :n2_0_1" shape="1700.00,0.00 1700.00,-9.60 1700.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n3" type="priority" x="2200.00" y="0.00" incLanes="downstream_0 downstream_1" intLanes=":n3_0_0 :n3_0_1" shape="2200.00,0.00 2200.00,-6.40 2200.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="start" type="dead_end" x="-200.00" y="0.00" incLanes="" intLanes="" shape="-200.00,0.00 -200.00,-6.40"/>
    <junction id="street" type="dead_end" x="700.00" y="-60.00" incLanes="" intLanes="" shape="700.00,-60.00 700.23,-63.19"/>

    <connection from="downstream" to="exit" fromLane="0" toLane="0" via=":n3_0_0" dir="s" state="M"/>
    <connection from="downstream" to="exit" fromLane="1" toLane="1" via=":n3_0_1" dir="s" state="M"/>
    <connection from="entry" to="upstream" fromLane="0" toLane="0" via=":n0_0_0" dir="s" state="M"/>
    <connection from="entry" to="upstream" fromLane="1" toLane="1" via=":n0_0_1" dir="s" state="M"/>
    <connection from="merge" to="downstream" fromLane="1" toLane="0" via=":n2_0_0" dir="s" state="M"/>
    <connection from="merge" to="downstream" fromLane="2" toLane="1" via=":n2_0_1" dir="s" state="M"/>
    <connection from="ramp" to="merge" fromLane="0" toLane="0" via=":n1_2_0" dir="s" state="M"/>
    <connection from="storage" to="ramp" fromLane="0" toLane="0" via=":meter_0_0" tl="meter" linkIndex="0" dir="s" state="O"/>
    <connection from="upstream" to="merge" fromLane="0" toLane="1" via=":n1_0_0" dir="s" state="M"/>
    <connection from="upstream" to="merge" fromLane="1" toLane="2" via=":n1_0_1" dir="s" state="M"/>

    <connection from=":meter_0" to="ramp" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n0_0" to="upstream" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n0_0" to="upstream" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n1_0" to="merge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":n1_0" to="merge" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":n1_2" to="merge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n2_0" to="downstream" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n2_0" to="downstream" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n3_0" to="exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n3_0" to="exit" fromLane="1" toLane="1" dir="s" state="M"/>

</net>
