<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="-200.00,0.00,7200.00,0.00" origBoundary="-200.00,0.00,7200.00,0.00" projParameter="!"/>

    <type id="highway.motorway" oneway="1"/>

    <edge id=":gate_0" function="internal">
        <lane id=":gate_0_0" index="0" speed="25.00" length="0.10" shape="7000.00,-1.60 7000.00,-1.60"/>
    </edge>
    <edge id=":jam_0" function="internal">
        <lane id=":jam_0_0" index="0" speed="25.00" length="0.10" shape="6000.00,-1.60 6000.00,-1.60"/>
    </edge>
    <edge id=":n0_0" function="internal">
        <lane id=":n0_0_0" index="0" speed="25.00" length="0.10" shape="0.00,-1.60 0.00,-1.60"/>
    </edge>

    <edge id="entry" from="start" to="n0" priority="-1" type="highway.motorway">
        <lane id="entry_0" index="0" speed="25.00" length="200.00" shape="-200.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id="exit" from="gate" to="end" priority="-1" type="highway.motorway">
        <lane id="exit_0" index="0" speed="25.00" length="200.00" shape="7000.00,-1.60 7200.00,-1.60"/>
    </edge>
    <edge id="main0" from="n0" to="jam" priority="-1" type="highway.motorway" length="5999.90">
        <lane id="main0_0" index="0" speed="25.00" length="5999.90" shape="0.00,-1.60 6000.00,-1.60"/>
    </edge>
    <edge id="main1" from="jam" to="gate" priority="-1" type="highway.motorway" length="999.90">
        <lane id="main1_0" index="0" speed="25.00" length="999.90" shape="6000.00,-1.60 7000.00,-1.60"/>
    </edge>

    <tlLogic id="gate" type="static" programID="0" offset="0">
        <phase duration="815" state="G"/>
        <phase duration="5"  state="y"/>
        <phase duration="230" state="r"/>
        <phase duration="9000" state="G"/>
    </tlLogic>
    <tlLogic id="jam" type="static" programID="0" offset="0">
        <phase duration="9000" state="G"/>
    </tlLogic>

    <junction id="end" type="dead_end" x="7200.00" y="0.00" incLanes="exit_0" intLanes="" shape="7200.00,-3.20 7200.00,0.00"/>
    <junction id="gate" type="traffic_light" x="7000.00" y="0.00" incLanes="main1_0" intLanes=":gate_0_0" shape="7000.00,0.00 7000.00,-3.20 7000.00,0.00" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="jam" type="traffic_light" x="6000.00" y="0.00" incLanes="main0_0" intLanes=":jam_0_0" shape="6000.00,0.00 6000.00,-3.20 6000.00,0.00" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="n0" type="priority" x="0.00" y="0.00" incLanes="entry_0" intLanes=":n0_0_0" shape="0.00,0.00 0.00,-3.20 0.00,0.00" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="start" type="dead_end" x="-200.00" y="0.00" incLanes="" intLanes="" shape="-200.00,0.00 -200.00,-3.20"/>

    <connection from="entry" to="main0" fromLane="0" toLane="0" via=":n0_0_0" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="0" toLane="0" via=":jam_0_0" tl="jam" linkIndex="0" dir="s" state="O"/>
    <connection from="main1" to="exit" fromLane="0" toLane="0" via=":gate_0_0" tl="gate" linkIndex="0" dir="s" state="O"/>

    <connection from=":gate_0" to="exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":jam_0" to="main1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n0_0" to="main0" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
