<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="-200.00,0.00,2700.00,0.00" origBoundary="-200.00,0.00,2700.00,0.00" projParameter="!"/>

    <type id="highway.motorway" oneway="1"/>

    <edge id=":n0_0" function="internal">
        <lane id=":n0_0_0" index="0" speed="27.78" length="0.10" shape="0.00,-8.00 0.00,-8.00"/>
        <lane id=":n0_0_1" index="1" speed="27.78" length="0.10" shape="0.00,-4.80 0.00,-4.80"/>
        <lane id=":n0_0_2" index="2" speed="27.78" length="0.10" shape="0.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id=":n1_0" function="internal">
        <lane id=":n1_0_0" index="0" speed="27.78" length="0.10" shape="900.00,-8.00 900.00,-8.00"/>
        <lane id=":n1_0_1" index="1" speed="27.78" length="0.10" shape="900.00,-4.80 900.00,-4.80"/>
        <lane id=":n1_0_2" index="2" speed="27.78" length="0.10" shape="900.00,-1.60 900.00,-1.60"/>
    </edge>
    <edge id=":n2_0" function="internal">
        <lane id=":n2_0_0" index="0" speed="27.78" length="0.10" shape="1800.00,-4.80 1800.00,-4.80"/>
        <lane id=":n2_0_1" index="1" speed="27.78" length="0.10" shape="1800.00,-1.60 1800.00,-1.60"/>
    </edge>
    <edge id=":n3_0" function="internal">
        <lane id=":n3_0_0" index="0" speed="27.78" length="0.10" shape="2500.00,-4.80 2500.00,-4.80"/>
        <lane id=":n3_0_1" index="1" speed="27.78" length="0.10" shape="2500.00,-1.60 2500.00,-1.60"/>
    </edge>

    <edge id="entry" from="start" to="n0" priority="2" type="highway.motorway">
        <lane id="entry_0" index="0" speed="27.78" length="200.00" shape="-200.00,-8.00 0.00,-8.00"/>
        <lane id="entry_1" index="1" speed="27.78" length="200.00" shape="-200.00,-4.80 0.00,-4.80"/>
        <lane id="entry_2" index="2" speed="27.78" length="200.00" shape="-200.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id="exit" from="n3" to="end" priority="2" type="highway.motorway">
        <lane id="exit_0" index="0" speed="27.78" length="200.00" shape="2500.00,-4.80 2700.00,-4.80"/>
        <lane id="exit_1" index="1" speed="27.78" length="200.00" shape="2500.00,-1.60 2700.00,-1.60"/>
    </edge>
    <edge id="main0" from="n0" to="n1" priority="2" type="highway.motorway" length="899.90">
        <lane id="main0_0" index="0" speed="27.78" length="899.90" shape="0.00,-8.00 900.00,-8.00"/>
        <lane id="main0_1" index="1" speed="27.78" length="899.90" shape="0.00,-4.80 900.00,-4.80"/>
        <lane id="main0_2" index="2" speed="27.78" length="899.90" shape="0.00,-1.60 900.00,-1.60"/>
    </edge>
    <edge id="main1" from="n1" to="n2" priority="2" type="highway.motorway" length="899.90">
        <lane id="main1_0" index="0" speed="27.78" length="899.90" shape="900.00,-8.00 1800.00,-8.00"/>
        <lane id="main1_1" index="1" speed="27.78" length="899.90" shape="900.00,-4.80 1800.00,-4.80"/>
        <lane id="main1_2" index="2" speed="27.78" length="899.90" shape="900.00,-1.60 1800.00,-1.60"/>
    </edge>
    <edge id="main2" from="n2" to="n3" priority="2" type="highway.motorway" length="699.90">
        <lane id="main2_0" index="0" speed="27.78" length="699.90" shape="1800.00,-4.80 2500.00,-4.80"/>
        <lane id="main2_1" index="1" speed="27.78" length="699.90" shape="1800.00,-1.60 2500.00,-1.60"/>
    </edge>

    <junction id="end" type="dead_end" x="2700.00" y="0.00" incLanes="exit_0 exit_1" intLanes="" shape="2700.00,-6.40 2700.00,0.00"/>
    <junction id="n0" type="priority" x="0.00" y="0.00" incLanes="entry_0 entry_1 entry_2" intLanes=":n0_0_0 :n0_0_1 :n0_0_2" shape="0.00,0.00 0.00,-9.60 0.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n1" type="priority" x="900.00" y="0.00" incLanes="main0_0 main0_1 main0_2" intLanes=":n1_0_0 :n1_0_1 :n1_0_2" shape="900.00,0.00 900.00,-9.60 900.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n2" type="priority" x="1800.00" y="0.00" incLanes="main1_0 main1_1 main1_2" intLanes=":n2_0_0 :n2_0_1" shape="1800.00,0.00 1800.00,-9.60 1800.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n3" type="priority" x="2500.00" y="0.00" incLanes="main2_0 main2_1" intLanes=":n3_0_0 :n3_0_1" shape="2500.00,0.00 2500.00,-6.40 2500.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="start" type="dead_end" x="-200.00" y="0.00" incLanes="" intLanes="" shape="-200.00,0.00 -200.00,-9.60"/>

    <connection from="entry" to="main0" fromLane="0" toLane="0" via=":n0_0_0" dir="s" state="M"/>
    <connection from="entry" to="main0" fromLane="1" toLane="1" via=":n0_0_1" dir="s" state="M"/>
    <connection from="entry" to="main0" fromLane="2" toLane="2" via=":n0_0_2" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="0" toLane="0" via=":n1_0_0" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="1" toLane="1" via=":n1_0_1" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="2" toLane="2" via=":n1_0_2" dir="s" state="M"/>
    <connection from="main1" to="main2" fromLane="1" toLane="0" via=":n2_0_0" dir="s" state="M"/>
    <connection from="main1" to="main2" fromLane="2" toLane="1" via=":n2_0_1" dir="s" state="M"/>
    <connection from="main2" to="exit" fromLane="0" toLane="0" via=":n3_0_0" dir="s" state="M"/>
    <connection from="main2" to="exit" fromLane="1" toLane="1" via=":n3_0_1" dir="s" state="M"/>

    <connection from=":n0_0" to="main0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n0_0" to="main0" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n0_0" to="main0" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n1_0" to="main1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n1_0" to="main1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n1_0" to="main1" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n2_0" to="main2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n2_0" to="main2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n3_0" to="exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n3_0" to="exit" fromLane="1" toLane="1" dir="s" state="M"/>

</net>
