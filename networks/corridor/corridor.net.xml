<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="-200.00,-30.40,10200.00,0.00" origBoundary="-200.00,-30.40,10200.00,0.00" projParameter="!"/>

    <type id="highway.motorway" oneway="1"/>
    <type id="highway.motorway_link" oneway="1"/>

    <edge id=":n0_0" function="internal">
        <lane id=":n0_0_0" index="0" speed="31.29" length="0.10" shape="0.00,-4.80 0.00,-4.80"/>
        <lane id=":n0_0_1" index="1" speed="31.29" length="0.10" shape="0.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id=":n1_0" function="internal">
        <lane id=":n1_0_0" index="0" speed="26.75" length="3.50" shape="1200.00,-4.80 1200.00,-8.30"/>
    </edge>
    <edge id=":n1_1" function="internal">
        <lane id=":n1_1_0" index="0" speed="31.29" length="0.10" shape="1200.00,-4.80 1200.00,-4.80"/>
        <lane id=":n1_1_1" index="1" speed="31.29" length="0.10" shape="1200.00,-1.60 1200.00,-1.60"/>
    </edge>
    <edge id=":n10_0" function="internal">
        <lane id=":n10_0_0" index="0" speed="26.75" length="3.50" shape="7600.00,-4.80 7600.00,-8.30"/>
    </edge>
    <edge id=":n10_1" function="internal">
        <lane id=":n10_1_0" index="0" speed="31.29" length="0.10" shape="7600.00,-4.80 7600.00,-4.80"/>
        <lane id=":n10_1_1" index="1" speed="31.29" length="0.10" shape="7600.00,-1.60 7600.00,-1.60"/>
    </edge>
    <edge id=":n11_0" function="internal">
        <lane id=":n11_0_0" index="0" speed="31.29" length="0.10" shape="8400.00,-4.80 8400.00,-4.80"/>
        <lane id=":n11_0_1" index="1" speed="31.29" length="0.10" shape="8400.00,-1.60 8400.00,-1.60"/>
    </edge>
    <edge id=":n11_2" function="internal">
        <lane id=":n11_2_0" index="0" speed="26.75" length="0.30" shape="8400.00,-8.30 8400.00,-8.00"/>
    </edge>
    <edge id=":n12_0" function="internal">
        <lane id=":n12_0_0" index="0" speed="31.29" length="0.10" shape="8600.00,-4.80 8600.00,-4.80"/>
        <lane id=":n12_0_1" index="1" speed="31.29" length="0.10" shape="8600.00,-1.60 8600.00,-1.60"/>
    </edge>
    <edge id=":n13_0" function="internal">
        <lane id=":n13_0_0" index="0" speed="31.29" length="0.10" shape="10000.00,-4.80 10000.00,-4.80"/>
        <lane id=":n13_0_1" index="1" speed="31.29" length="0.10" shape="10000.00,-1.60 10000.00,-1.60"/>
    </edge>
    <edge id=":n2_0" function="internal">
        <lane id=":n2_0_0" index="0" speed="31.29" length="0.10" shape="1800.00,-4.80 1800.00,-4.80"/>
        <lane id=":n2_0_1" index="1" speed="31.29" length="0.10" shape="1800.00,-1.60 1800.00,-1.60"/>
    </edge>
    <edge id=":n2_2" function="internal">
        <lane id=":n2_2_0" index="0" speed="26.75" length="0.30" shape="1800.00,-8.30 1800.00,-8.00"/>
    </edge>
    <edge id=":n3_0" function="internal">
        <lane id=":n3_0_0" index="0" speed="31.29" length="0.10" shape="2000.00,-4.80 2000.00,-4.80"/>
        <lane id=":n3_0_1" index="1" speed="31.29" length="0.10" shape="2000.00,-1.60 2000.00,-1.60"/>
    </edge>
    <edge id=":n4_0" function="internal">
        <lane id=":n4_0_0" index="0" speed="26.75" length="3.50" shape="3600.00,-4.80 3600.00,-8.30"/>
    </edge>
    <edge id=":n4_1" function="internal">
        <lane id=":n4_1_0" index="0" speed="31.29" length="0.10" shape="3600.00,-4.80 3600.00,-4.80"/>
        <lane id=":n4_1_1" index="1" speed="31.29" length="0.10" shape="3600.00,-1.60 3600.00,-1.60"/>
    </edge>
    <edge id=":n5_0" function="internal">
        <lane id=":n5_0_0" index="0" speed="31.29" length="0.10" shape="4200.00,-4.80 4200.00,-4.80"/>
        <lane id=":n5_0_1" index="1" speed="31.29" length="0.10" shape="4200.00,-1.60 4200.00,-1.60"/>
    </edge>
    <edge id=":n5_2" function="internal">
        <lane id=":n5_2_0" index="0" speed="26.75" length="0.30" shape="4200.00,-8.30 4200.00,-8.00"/>
    </edge>
    <edge id=":n6_0" function="internal">
        <lane id=":n6_0_0" index="0" speed="31.29" length="0.10" shape="4400.00,-4.80 4400.00,-4.80"/>
        <lane id=":n6_0_1" index="1" speed="31.29" length="0.10" shape="4400.00,-1.60 4400.00,-1.60"/>
    </edge>
    <edge id=":n7_0" function="internal">
        <lane id=":n7_0_0" index="0" speed="26.75" length="3.50" shape="6000.00,-4.80 6000.00,-8.30"/>
    </edge>
    <edge id=":n7_1" function="internal">
        <lane id=":n7_1_0" index="0" speed="31.29" length="0.10" shape="6000.00,-4.80 6000.00,-4.80"/>
        <lane id=":n7_1_1" index="1" speed="31.29" length="0.10" shape="6000.00,-1.60 6000.00,-1.60"/>
    </edge>
    <edge id=":n8_0" function="internal">
        <lane id=":n8_0_0" index="0" speed="31.29" length="0.10" shape="6600.00,-4.80 6600.00,-4.80"/>
        <lane id=":n8_0_1" index="1" speed="31.29" length="0.10" shape="6600.00,-1.60 6600.00,-1.60"/>
    </edge>
    <edge id=":n8_2" function="internal">
        <lane id=":n8_2_0" index="0" speed="26.75" length="0.30" shape="6600.00,-8.30 6600.00,-8.00"/>
    </edge>
    <edge id=":n9_0" function="internal">
        <lane id=":n9_0_0" index="0" speed="31.29" length="0.10" shape="6800.00,-4.80 6800.00,-4.80"/>
        <lane id=":n9_0_1" index="1" speed="31.29" length="0.10" shape="6800.00,-1.60 6800.00,-1.60"/>
    </edge>
    <edge id=":off1_mid_0" function="internal">
        <lane id=":off1_mid_0_0" index="0" speed="22.22" length="0.29" shape="1399.77,-16.79 1400.06,-16.81"/>
    </edge>
    <edge id=":off2_mid_0" function="internal">
        <lane id=":off2_mid_0_0" index="0" speed="22.22" length="0.29" shape="3799.77,-16.79 3800.06,-16.81"/>
    </edge>
    <edge id=":off3_mid_0" function="internal">
        <lane id=":off3_mid_0_0" index="0" speed="22.22" length="0.29" shape="6199.77,-16.79 6200.06,-16.81"/>
    </edge>
    <edge id=":off4_mid_0" function="internal">
        <lane id=":off4_mid_0_0" index="0" speed="22.22" length="0.29" shape="7799.77,-16.79 7800.06,-16.81"/>
    </edge>
    <edge id=":on1_mid_0" function="internal">
        <lane id=":on1_mid_0_0" index="0" speed="22.22" length="0.30" shape="1599.95,-20.01 1600.25,-19.99"/>
    </edge>
    <edge id=":on2_mid_0" function="internal">
        <lane id=":on2_mid_0_0" index="0" speed="22.22" length="0.30" shape="3999.95,-20.01 4000.25,-19.99"/>
    </edge>
    <edge id=":on3_mid_0" function="internal">
        <lane id=":on3_mid_0_0" index="0" speed="22.22" length="0.30" shape="6399.95,-20.01 6400.25,-19.99"/>
    </edge>
    <edge id=":on4_mid_0" function="internal">
        <lane id=":on4_mid_0_0" index="0" speed="22.22" length="0.30" shape="8199.95,-20.01 8200.25,-19.99"/>
    </edge>

    <edge id="entry" from="start" to="n0" priority="2" type="highway.motorway">
        <lane id="entry_0" index="0" speed="31.29" length="200.00" shape="-200.00,-4.80 0.00,-4.80"/>
        <lane id="entry_1" index="1" speed="31.29" length="200.00" shape="-200.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id="exit" from="n13" to="end" priority="2" type="highway.motorway">
        <lane id="exit_0" index="0" speed="31.29" length="200.00" shape="10000.00,-4.80 10200.00,-4.80"/>
        <lane id="exit_1" index="1" speed="31.29" length="200.00" shape="10000.00,-1.60 10200.00,-1.60"/>
    </edge>
    <edge id="main0" from="n0" to="n1" priority="2" type="highway.motorway" length="1199.90">
        <lane id="main0_0" index="0" speed="31.29" length="1199.90" shape="0.00,-4.80 1200.00,-4.80"/>
        <lane id="main0_1" index="1" speed="31.29" length="1199.90" shape="0.00,-1.60 1200.00,-1.60"/>
    </edge>
    <edge id="main1" from="n1" to="n2" priority="2" type="highway.motorway" length="599.90">
        <lane id="main1_0" index="0" speed="31.29" length="599.90" shape="1200.00,-4.80 1800.00,-4.80"/>
        <lane id="main1_1" index="1" speed="31.29" length="599.90" shape="1200.00,-1.60 1800.00,-1.60"/>
    </edge>
    <edge id="main10" from="n10" to="n11" priority="2" type="highway.motorway" length="799.90">
        <lane id="main10_0" index="0" speed="31.29" length="799.90" shape="7600.00,-4.80 8400.00,-4.80"/>
        <lane id="main10_1" index="1" speed="31.29" length="799.90" shape="7600.00,-1.60 8400.00,-1.60"/>
    </edge>
    <edge id="main11" from="n11" to="n12" priority="2" type="highway.motorway" length="199.90">
        <lane id="main11_0" index="0" speed="31.29" length="199.90" acceleration="1" shape="8400.00,-8.00 8600.00,-8.00"/>
        <lane id="main11_1" index="1" speed="31.29" length="199.90" shape="8400.00,-4.80 8600.00,-4.80"/>
        <lane id="main11_2" index="2" speed="31.29" length="199.90" shape="8400.00,-1.60 8600.00,-1.60"/>
    </edge>
    <edge id="main12" from="n12" to="n13" priority="2" type="highway.motorway" length="1399.90">
        <lane id="main12_0" index="0" speed="31.29" length="1399.90" shape="8600.00,-4.80 10000.00,-4.80"/>
        <lane id="main12_1" index="1" speed="31.29" length="1399.90" shape="8600.00,-1.60 10000.00,-1.60"/>
    </edge>
    <edge id="main2" from="n2" to="n3" priority="2" type="highway.motorway" length="199.90">
        <lane id="main2_0" index="0" speed="31.29" length="199.90" acceleration="1" shape="1800.00,-8.00 2000.00,-8.00"/>
        <lane id="main2_1" index="1" speed="31.29" length="199.90" shape="1800.00,-4.80 2000.00,-4.80"/>
        <lane id="main2_2" index="2" speed="31.29" length="199.90" shape="1800.00,-1.60 2000.00,-1.60"/>
    </edge>
    <edge id="main3" from="n3" to="n4" priority="2" type="highway.motorway" length="1599.90">
        <lane id="main3_0" index="0" speed="31.29" length="1599.90" shape="2000.00,-4.80 3600.00,-4.80"/>
        <lane id="main3_1" index="1" speed="31.29" length="1599.90" shape="2000.00,-1.60 3600.00,-1.60"/>
    </edge>
    <edge id="main4" from="n4" to="n5" priority="2" type="highway.motorway" length="599.90">
        <lane id="main4_0" index="0" speed="31.29" length="599.90" shape="3600.00,-4.80 4200.00,-4.80"/>
        <lane id="main4_1" index="1" speed="31.29" length="599.90" shape="3600.00,-1.60 4200.00,-1.60"/>
    </edge>
    <edge id="main5" from="n5" to="n6" priority="2" type="highway.motorway" length="199.90">
        <lane id="main5_0" index="0" speed="31.29" length="199.90" acceleration="1" shape="4200.00,-8.00 4400.00,-8.00"/>
        <lane id="main5_1" index="1" speed="31.29" length="199.90" shape="4200.00,-4.80 4400.00,-4.80"/>
        <lane id="main5_2" index="2" speed="31.29" length="199.90" shape="4200.00,-1.60 4400.00,-1.60"/>
    </edge>
    <edge id="main6" from="n6" to="n7" priority="2" type="highway.motorway" length="1599.90">
        <lane id="main6_0" index="0" speed="31.29" length="1599.90" shape="4400.00,-4.80 6000.00,-4.80"/>
        <lane id="main6_1" index="1" speed="31.29" length="1599.90" shape="4400.00,-1.60 6000.00,-1.60"/>
    </edge>
    <edge id="main7" from="n7" to="n8" priority="2" type="highway.motorway" length="599.90">
        <lane id="main7_0" index="0" speed="31.29" length="599.90" shape="6000.00,-4.80 6600.00,-4.80"/>
        <lane id="main7_1" index="1" speed="31.29" length="599.90" shape="6000.00,-1.60 6600.00,-1.60"/>
    </edge>
    <edge id="main8" from="n8" to="n9" priority="2" type="highway.motorway" length="199.90">
        <lane id="main8_0" index="0" speed="31.29" length="199.90" acceleration="1" shape="6600.00,-8.00 6800.00,-8.00"/>
        <lane id="main8_1" index="1" speed="31.29" length="199.90" shape="6600.00,-4.80 6800.00,-4.80"/>
        <lane id="main8_2" index="2" speed="31.29" length="199.90" shape="6600.00,-1.60 6800.00,-1.60"/>
    </edge>
    <edge id="main9" from="n9" to="n10" priority="2" type="highway.motorway" length="799.90">
        <lane id="main9_0" index="0" speed="31.29" length="799.90" shape="6800.00,-4.80 7600.00,-4.80"/>
        <lane id="main9_1" index="1" speed="31.29" length="799.90" shape="6800.00,-1.60 7600.00,-1.60"/>
    </edge>
    <edge id="off1" from="n1" to="off1_mid" priority="1" type="highway.motorway_link" length="199.71" shape="1200.00,-6.70 1220.00,-6.70 1400.00,-15.20">
        <lane id="off1_0" index="0" speed="22.22" length="199.71" shape="1200.00,-8.30 1219.96,-8.30 1399.77,-16.79"/>
    </edge>
    <edge id="off1_exit" from="off1_mid" to="off1_end" priority="1" type="highway.motorway_link">
        <lane id="off1_exit_0" index="0" speed="22.22" length="200.20" shape="1400.06,-16.81 1599.90,-28.80"/>
    </edge>
    <edge id="off2" from="n4" to="off2_mid" priority="1" type="highway.motorway_link" length="199.71" shape="3600.00,-6.70 3620.00,-6.70 3800.00,-15.20">
        <lane id="off2_0" index="0" speed="22.22" length="199.71" shape="3600.00,-8.30 3619.96,-8.30 3799.77,-16.79"/>
    </edge>
    <edge id="off2_exit" from="off2_mid" to="off2_end" priority="1" type="highway.motorway_link">
        <lane id="off2_exit_0" index="0" speed="22.22" length="200.20" shape="3800.06,-16.81 3999.90,-28.80"/>
    </edge>
    <edge id="off3" from="n7" to="off3_mid" priority="1" type="highway.motorway_link" length="199.71" shape="6000.00,-6.70 6020.00,-6.70 6200.00,-15.20">
        <lane id="off3_0" index="0" speed="22.22" length="199.71" shape="6000.00,-8.30 6019.96,-8.30 6199.77,-16.79"/>
    </edge>
    <edge id="off3_exit" from="off3_mid" to="off3_end" priority="1" type="highway.motorway_link">
        <lane id="off3_exit_0" index="0" speed="22.22" length="200.20" shape="6200.06,-16.81 6399.90,-28.80"/>
    </edge>
    <edge id="off4" from="n10" to="off4_mid" priority="1" type="highway.motorway_link" length="199.71" shape="7600.00,-6.70 7620.00,-6.70 7800.00,-15.20">
        <lane id="off4_0" index="0" speed="22.22" length="199.71" shape="7600.00,-8.30 7619.96,-8.30 7799.77,-16.79"/>
    </edge>
    <edge id="off4_exit" from="off4_mid" to="off4_end" priority="1" type="highway.motorway_link">
        <lane id="off4_exit_0" index="0" speed="22.22" length="200.20" shape="7800.06,-16.81 7999.90,-28.80"/>
    </edge>
    <edge id="on1" from="on1_mid" to="n2" priority="1" type="highway.motorway_link" length="199.70" shape="1600.00,-18.40 1780.00,-6.70 1800.00,-6.70">
        <lane id="on1_0" index="0" speed="22.22" length="199.70" shape="1600.25,-19.99 1780.05,-8.30 1800.00,-8.30"/>
    </edge>
    <edge id="on1_entry" from="on1_start" to="on1_mid" priority="1" type="highway.motorway_link">
        <lane id="on1_entry_0" index="0" speed="22.22" length="200.21" shape="1400.10,-32.00 1599.95,-20.01"/>
    </edge>
    <edge id="on2" from="on2_mid" to="n5" priority="1" type="highway.motorway_link" length="199.70" shape="4000.00,-18.40 4180.00,-6.70 4200.00,-6.70">
        <lane id="on2_0" index="0" speed="22.22" length="199.70" shape="4000.25,-19.99 4180.05,-8.30 4200.00,-8.30"/>
    </edge>
    <edge id="on2_entry" from="on2_start" to="on2_mid" priority="1" type="highway.motorway_link">
        <lane id="on2_entry_0" index="0" speed="22.22" length="200.21" shape="3800.10,-32.00 3999.95,-20.01"/>
    </edge>
    <edge id="on3" from="on3_mid" to="n8" priority="1" type="highway.motorway_link" length="199.70" shape="6400.00,-18.40 6580.00,-6.70 6600.00,-6.70">
        <lane id="on3_0" index="0" speed="22.22" length="199.70" shape="6400.25,-19.99 6580.05,-8.30 6600.00,-8.30"/>
    </edge>
    <edge id="on3_entry" from="on3_start" to="on3_mid" priority="1" type="highway.motorway_link">
        <lane id="on3_entry_0" index="0" speed="22.22" length="200.21" shape="6200.10,-32.00 6399.95,-20.01"/>
    </edge>
    <edge id="on4" from="on4_mid" to="n11" priority="1" type="highway.motorway_link" length="199.70" shape="8200.00,-18.40 8380.00,-6.70 8400.00,-6.70">
        <lane id="on4_0" index="0" speed="22.22" length="199.70" shape="8200.25,-19.99 8380.05,-8.30 8400.00,-8.30"/>
    </edge>
    <edge id="on4_entry" from="on4_start" to="on4_mid" priority="1" type="highway.motorway_link">
        <lane id="on4_entry_0" index="0" speed="22.22" length="200.21" shape="8000.10,-32.00 8199.95,-20.01"/>
    </edge>

    <junction id="end" type="dead_end" x="10200.00" y="0.00" incLanes="exit_0 exit_1" intLanes="" shape="10200.00,-6.40 10200.00,0.00"/>
    <junction id="n0" type="priority" x="0.00" y="0.00" incLanes="entry_0 entry_1" intLanes=":n0_0_0 :n0_0_1" shape="0.00,0.00 0.00,-6.40 0.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n1" type="priority" x="1200.00" y="0.00" incLanes="main0_0 main0_1" intLanes=":n1_0_0 :n1_1_0 :n1_1_1" shape="1200.00,0.00 1200.00,-6.40 1200.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n10" type="priority" x="7600.00" y="0.00" incLanes="main9_0 main9_1" intLanes=":n10_0_0 :n10_1_0 :n10_1_1" shape="7600.00,0.00 7600.00,-6.40 7600.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n11" type="priority" x="8400.00" y="0.00" incLanes="main10_0 main10_1 on4_0" intLanes=":n11_0_0 :n11_0_1 :n11_2_0" shape="8400.00,0.00 8400.00,-9.90 8400.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n12" type="priority" x="8600.00" y="0.00" incLanes="main11_0 main11_1 main11_2" intLanes=":n12_0_0 :n12_0_1" shape="8600.00,0.00 8600.00,-9.60 8600.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n13" type="priority" x="10000.00" y="0.00" incLanes="main12_0 main12_1" intLanes=":n13_0_0 :n13_0_1" shape="10000.00,0.00 10000.00,-6.40 10000.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n2" type="priority" x="1800.00" y="0.00" incLanes="main1_0 main1_1 on1_0" intLanes=":n2_0_0 :n2_0_1 :n2_2_0" shape="1800.00,0.00 1800.00,-9.90 1800.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n3" type="priority" x="2000.00" y="0.00" incLanes="main2_0 main2_1 main2_2" intLanes=":n3_0_0 :n3_0_1" shape="2000.00,0.00 2000.00,-9.60 2000.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n4" type="priority" x="3600.00" y="0.00" incLanes="main3_0 main3_1" intLanes=":n4_0_0 :n4_1_0 :n4_1_1" shape="3600.00,0.00 3600.00,-6.40 3600.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n5" type="priority" x="4200.00" y="0.00" incLanes="main4_0 main4_1 on2_0" intLanes=":n5_0_0 :n5_0_1 :n5_2_0" shape="4200.00,0.00 4200.00,-9.90 4200.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n6" type="priority" x="4400.00" y="0.00" incLanes="main5_0 main5_1 main5_2" intLanes=":n6_0_0 :n6_0_1" shape="4400.00,0.00 4400.00,-9.60 4400.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n7" type="priority" x="6000.00" y="0.00" incLanes="main6_0 main6_1" intLanes=":n7_0_0 :n7_1_0 :n7_1_1" shape="6000.00,0.00 6000.00,-6.40 6000.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n8" type="priority" x="6600.00" y="0.00" incLanes="main7_0 main7_1 on3_0" intLanes=":n8_0_0 :n8_0_1 :n8_2_0" shape="6600.00,0.00 6600.00,-9.90 6600.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n9" type="priority" x="6800.00" y="0.00" incLanes="main8_0 main8_1 main8_2" intLanes=":n9_0_0 :n9_0_1" shape="6800.00,0.00 6800.00,-9.60 6800.00,0.00" radius="0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="off1_end" type="dead_end" x="1600.00" y="-27.20" incLanes="off1_exit_0" intLanes="" shape="1599.81,-30.39 1600.00,-27.20"/>
    <junction id="off1_mid" type="priority" x="1400.00" y="-15.20" incLanes="off1_0" intLanes=":off1_mid_0_0" shape="1400.16,-15.21 1399.96,-18.40 1399.69,-18.39 1399.84,-15.19" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="off2_end" type="dead_end" x="4000.00" y="-27.20" incLanes="off2_exit_0" intLanes="" shape="3999.81,-30.39 4000.00,-27.20"/>
    <junction id="off2_mid" type="priority" x="3800.00" y="-15.20" incLanes="off2_0" intLanes=":off2_mid_0_0" shape="3800.16,-15.21 3799.96,-18.40 3799.69,-18.39 3799.84,-15.19" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="off3_end" type="dead_end" x="6400.00" y="-27.20" incLanes="off3_exit_0" intLanes="" shape="6399.81,-30.39 6400.00,-27.20"/>
    <junction id="off3_mid" type="priority" x="6200.00" y="-15.20" incLanes="off3_0" intLanes=":off3_mid_0_0" shape="6200.16,-15.21 6199.96,-18.40 6199.69,-18.39 6199.84,-15.19" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="off4_end" type="dead_end" x="8000.00" y="-27.20" incLanes="off4_exit_0" intLanes="" shape="7999.81,-30.39 8000.00,-27.20"/>
    <junction id="off4_mid" type="priority" x="7800.00" y="-15.20" incLanes="off4_0" intLanes=":off4_mid_0_0" shape="7800.16,-15.21 7799.96,-18.40 7799.69,-18.39 7799.84,-15.19" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on1_mid" type="priority" x="1600.00" y="-18.40" incLanes="on1_entry_0" intLanes=":on1_mid_0_0" shape="1600.15,-18.39 1600.35,-21.58 1600.05,-21.60 1599.85,-18.41" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on1_start" type="dead_end" x="1400.00" y="-30.40" incLanes="" intLanes="" shape="1400.00,-30.40 1400.19,-33.59"/>
    <junction id="on2_mid" type="priority" x="4000.00" y="-18.40" incLanes="on2_entry_0" intLanes=":on2_mid_0_0" shape="4000.15,-18.39 4000.35,-21.58 4000.05,-21.60 3999.85,-18.41" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on2_start" type="dead_end" x="3800.00" y="-30.40" incLanes="" intLanes="" shape="3800.00,-30.40 3800.19,-33.59"/>
    <junction id="on3_mid" type="priority" x="6400.00" y="-18.40" incLanes="on3_entry_0" intLanes=":on3_mid_0_0" shape="6400.15,-18.39 6400.35,-21.58 6400.05,-21.60 6399.85,-18.41" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on3_start" type="dead_end" x="6200.00" y="-30.40" incLanes="" intLanes="" shape="6200.00,-30.40 6200.19,-33.59"/>
    <junction id="on4_mid" type="priority" x="8200.00" y="-18.40" incLanes="on4_entry_0" intLanes=":on4_mid_0_0" shape="8200.15,-18.39 8200.35,-21.58 8200.05,-21.60 8199.85,-18.41" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on4_start" type="dead_end" x="8000.00" y="-30.40" incLanes="" intLanes="" shape="8000.00,-30.40 8000.19,-33.59"/>
    <junction id="start" type="dead_end" x="-200.00" y="0.00" incLanes="" intLanes="" shape="-200.00,0.00 -200.00,-6.40"/>

    <connection from="entry" to="main0" fromLane="0" toLane="0" via=":n0_0_0" dir="s" state="M"/>
    <connection from="entry" to="main0" fromLane="1" toLane="1" via=":n0_0_1" dir="s" state="M"/>
    <connection from="main0" to="off1" fromLane="0" toLane="0" via=":n1_0_0" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="0" toLane="0" via=":n1_1_0" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="1" toLane="1" via=":n1_1_1" dir="s" state="M"/>
    <connection from="main1" to="main2" fromLane="0" toLane="1" via=":n2_0_0" dir="s" state="M"/>
    <connection from="main1" to="main2" fromLane="1" toLane="2" via=":n2_0_1" dir="s" state="M"/>
    <connection from="main10" to="main11" fromLane="0" toLane="1" via=":n11_0_0" dir="s" state="M"/>
    <connection from="main10" to="main11" fromLane="1" toLane="2" via=":n11_0_1" dir="s" state="M"/>
    <connection from="main11" to="main12" fromLane="1" toLane="0" via=":n12_0_0" dir="s" state="M"/>
    <connection from="main11" to="main12" fromLane="2" toLane="1" via=":n12_0_1" dir="s" state="M"/>
    <connection from="main12" to="exit" fromLane="0" toLane="0" via=":n13_0_0" dir="s" state="M"/>
    <connection from="main12" to="exit" fromLane="1" toLane="1" via=":n13_0_1" dir="s" state="M"/>
    <connection from="main2" to="main3" fromLane="1" toLane="0" via=":n3_0_0" dir="s" state="M"/>
    <connection from="main2" to="main3" fromLane="2" toLane="1" via=":n3_0_1" dir="s" state="M"/>
    <connection from="main3" to="off2" fromLane="0" toLane="0" via=":n4_0_0" dir="s" state="M"/>
    <connection from="main3" to="main4" fromLane="0" toLane="0" via=":n4_1_0" dir="s" state="M"/>
    <connection from="main3" to="main4" fromLane="1" toLane="1" via=":n4_1_1" dir="s" state="M"/>
    <connection from="main4" to="main5" fromLane="0" toLane="1" via=":n5_0_0" dir="s" state="M"/>
    <connection from="main4" to="main5" fromLane="1" toLane="2" via=":n5_0_1" dir="s" state="M"/>
    <connection from="main5" to="main6" fromLane="1" toLane="0" via=":n6_0_0" dir="s" state="M"/>
    <connection from="main5" to="main6" fromLane="2" toLane="1" via=":n6_0_1" dir="s" state="M"/>
    <connection from="main6" to="off3" fromLane="0" toLane="0" via=":n7_0_0" dir="s" state="M"/>
    <connection from="main6" to="main7" fromLane="0" toLane="0" via=":n7_1_0" dir="s" state="M"/>
    <connection from="main6" to="main7" fromLane="1" toLane="1" via=":n7_1_1" dir="s" state="M"/>
    <connection from="main7" to="main8" fromLane="0" toLane="1" via=":n8_0_0" dir="s" state="M"/>
    <connection from="main7" to="main8" fromLane="1" toLane="2" via=":n8_0_1" dir="s" state="M"/>
    <connection from="main8" to="main9" fromLane="1" toLane="0" via=":n9_0_0" dir="s" state="M"/>
    <connection from="main8" to="main9" fromLane="2" toLane="1" via=":n9_0_1" dir="s" state="M"/>
    <connection from="main9" to="off4" fromLane="0" toLane="0" via=":n10_0_0" dir="s" state="M"/>
    <connection from="main9" to="main10" fromLane="0" toLane="0" via=":n10_1_0" dir="s" state="M"/>
    <connection from="main9" to="main10" fromLane="1" toLane="1" via=":n10_1_1" dir="s" state="M"/>
    <connection from="off1" to="off1_exit" fromLane="0" toLane="0" via=":off1_mid_0_0" dir="s" state="M"/>
    <connection from="off2" to="off2_exit" fromLane="0" toLane="0" via=":off2_mid_0_0" dir="s" state="M"/>
    <connection from="off3" to="off3_exit" fromLane="0" toLane="0" via=":off3_mid_0_0" dir="s" state="M"/>
    <connection from="off4" to="off4_exit" fromLane="0" toLane="0" via=":off4_mid_0_0" dir="s" state="M"/>
    <connection from="on1" to="main2" fromLane="0" toLane="0" via=":n2_2_0" dir="s" state="M"/>
    <connection from="on1_entry" to="on1" fromLane="0" toLane="0" via=":on1_mid_0_0" dir="s" state="M"/>
    <connection from="on2" to="main5" fromLane="0" toLane="0" via=":n5_2_0" dir="s" state="M"/>
    <connection from="on2_entry" to="on2" fromLane="0" toLane="0" via=":on2_mid_0_0" dir="s" state="M"/>
    <connection from="on3" to="main8" fromLane="0" toLane="0" via=":n8_2_0" dir="s" state="M"/>
    <connection from="on3_entry" to="on3" fromLane="0" toLane="0" via=":on3_mid_0_0" dir="s" state="M"/>
    <connection from="on4" to="main11" fromLane="0" toLane="0" via=":n11_2_0" dir="s" state="M"/>
    <connection from="on4_entry" to="on4" fromLane="0" toLane="0" via=":on4_mid_0_0" dir="s" state="M"/>

    <connection from=":n0_0" to="main0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n0_0" to="main0" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n1_0" to="off1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n1_1" to="main1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n1_1" to="main1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n10_0" to="off4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n10_1" to="main10" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n10_1" to="main10" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n11_0" to="main11" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":n11_0" to="main11" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":n11_2" to="main11" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n12_0" to="main12" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n12_0" to="main12" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n13_0" to="exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n13_0" to="exit" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n2_0" to="main2" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":n2_0" to="main2" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":n2_2" to="main2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n3_0" to="main3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n3_0" to="main3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n4_0" to="off2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n4_1" to="main4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n4_1" to="main4" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n5_0" to="main5" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":n5_0" to="main5" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":n5_2" to="main5" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n6_0" to="main6" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n6_0" to="main6" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n7_0" to="off3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n7_1" to="main7" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n7_1" to="main7" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n8_0" to="main8" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":n8_0" to="main8" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":n8_2" to="main8" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n9_0" to="main9" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n9_0" to="main9" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":off1_mid_0" to="off1_exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":off2_mid_0" to="off2_exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":off3_mid_0" to="off3_exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":off4_mid_0" to="off4_exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":on1_mid_0" to="on1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":on2_mid_0" to="on2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":on3_mid_0" to="on3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":on4_mid_0" to="on4" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
