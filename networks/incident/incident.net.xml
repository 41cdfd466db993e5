<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="-100.00,-30.40,1600.00,0.00" origBoundary="-100.00,-30.40,1600.00,0.00" projParameter="!"/>

    <type id="highway.motorway" oneway="1"/>
    <type id="highway.motorway_link" oneway="1"/>

    <edge id=":n0_0" function="internal">
        <lane id=":n0_0_0" index="0" speed="28.33" length="0.10" shape="0.00,-8.00 0.00,-8.00"/>
        <lane id=":n0_0_1" index="1" speed="28.33" length="0.10" shape="0.00,-4.80 0.00,-4.80"/>
        <lane id=":n0_0_2" index="2" speed="28.33" length="0.10" shape="0.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id=":n1_0" function="internal">
        <lane id=":n1_0_0" index="0" speed="28.33" length="0.10" shape="100.00,-8.00 100.00,-8.00"/>
        <lane id=":n1_0_1" index="1" speed="28.33" length="0.10" shape="100.00,-4.80 100.00,-4.80"/>
        <lane id=":n1_0_2" index="2" speed="28.33" length="0.10" shape="100.00,-1.60 100.00,-1.60"/>
    </edge>
    <edge id=":n10_0" function="internal">
        <lane id=":n10_0_0" index="0" speed="28.33" length="0.10" shape="1000.00,-8.00 1000.00,-8.00"/>
        <lane id=":n10_0_1" index="1" speed="28.33" length="0.10" shape="1000.00,-4.80 1000.00,-4.80"/>
        <lane id=":n10_0_2" index="2" speed="28.33" length="0.10" shape="1000.00,-1.60 1000.00,-1.60"/>
    </edge>
    <edge id=":n11_0" function="internal">
        <lane id=":n11_0_0" index="0" speed="28.33" length="0.10" shape="1100.00,-8.00 1100.00,-8.00"/>
        <lane id=":n11_0_1" index="1" speed="28.33" length="0.10" shape="1100.00,-4.80 1100.00,-4.80"/>
        <lane id=":n11_0_2" index="2" speed="28.33" length="0.10" shape="1100.00,-1.60 1100.00,-1.60"/>
    </edge>
    <edge id=":n12_0" function="internal">
        <lane id=":n12_0_0" index="0" speed="28.33" length="3.50" shape="1200.00,-8.00 1200.00,-11.50"/>
    </edge>
    <edge id=":n12_1" function="internal">
        <lane id=":n12_1_0" index="0" speed="28.33" length="0.10" shape="1200.00,-8.00 1200.00,-8.00"/>
        <lane id=":n12_1_1" index="1" speed="28.33" length="0.10" shape="1200.00,-4.80 1200.00,-4.80"/>
        <lane id=":n12_1_2" index="2" speed="28.33" length="0.10" shape="1200.00,-1.60 1200.00,-1.60"/>
    </edge>
    <edge id=":n13_0" function="internal">
        <lane id=":n13_0_0" index="0" speed="28.33" length="0.10" shape="1300.00,-8.00 1300.00,-8.00"/>
        <lane id=":n13_0_1" index="1" speed="28.33" length="0.10" shape="1300.00,-4.80 1300.00,-4.80"/>
        <lane id=":n13_0_2" index="2" speed="28.33" length="0.10" shape="1300.00,-1.60 1300.00,-1.60"/>
    </edge>
    <edge id=":n14_0" function="internal">
        <lane id=":n14_0_0" index="0" speed="28.33" length="0.10" shape="1400.00,-8.00 1400.00,-8.00"/>
        <lane id=":n14_0_1" index="1" speed="28.33" length="0.10" shape="1400.00,-4.80 1400.00,-4.80"/>
        <lane id=":n14_0_2" index="2" speed="28.33" length="0.10" shape="1400.00,-1.60 1400.00,-1.60"/>
    </edge>
    <edge id=":n15_0" function="internal">
        <lane id=":n15_0_0" index="0" speed="28.33" length="0.10" shape="1500.00,-8.00 1500.00,-8.00"/>
        <lane id=":n15_0_1" index="1" speed="28.33" length="0.10" shape="1500.00,-4.80 1500.00,-4.80"/>
        <lane id=":n15_0_2" index="2" speed="28.33" length="0.10" shape="1500.00,-1.60 1500.00,-1.60"/>
    </edge>
    <edge id=":n2_0" function="internal">
        <lane id=":n2_0_0" index="0" speed="28.33" length="0.10" shape="200.00,-8.00 200.00,-8.00"/>
        <lane id=":n2_0_1" index="1" speed="28.33" length="0.10" shape="200.00,-4.80 200.00,-4.80"/>
        <lane id=":n2_0_2" index="2" speed="28.33" length="0.10" shape="200.00,-1.60 200.00,-1.60"/>
    </edge>
    <edge id=":n3_0" function="internal">
        <lane id=":n3_0_0" index="0" speed="28.33" length="0.10" shape="300.00,-8.00 300.00,-8.00"/>
        <lane id=":n3_0_1" index="1" speed="28.33" length="0.10" shape="300.00,-4.80 300.00,-4.80"/>
        <lane id=":n3_0_2" index="2" speed="28.33" length="0.10" shape="300.00,-1.60 300.00,-1.60"/>
    </edge>
    <edge id=":n3_3" function="internal">
        <lane id=":n3_3_0" index="0" speed="28.33" length="3.50" shape="300.00,-11.50 300.00,-8.00"/>
    </edge>
    <edge id=":n4_0" function="internal">
        <lane id=":n4_0_0" index="0" speed="28.33" length="0.10" shape="400.00,-8.00 400.00,-8.00"/>
        <lane id=":n4_0_1" index="1" speed="28.33" length="0.10" shape="400.00,-4.80 400.00,-4.80"/>
        <lane id=":n4_0_2" index="2" speed="28.33" length="0.10" shape="400.00,-1.60 400.00,-1.60"/>
    </edge>
    <edge id=":n5_0" function="internal">
        <lane id=":n5_0_0" index="0" speed="28.33" length="0.10" shape="500.00,-8.00 500.00,-8.00"/>
        <lane id=":n5_0_1" index="1" speed="28.33" length="0.10" shape="500.00,-4.80 500.00,-4.80"/>
        <lane id=":n5_0_2" index="2" speed="28.33" length="0.10" shape="500.00,-1.60 500.00,-1.60"/>
    </edge>
    <edge id=":n6_0" function="internal">
        <lane id=":n6_0_0" index="0" speed="28.33" length="3.50" shape="600.00,-8.00 600.00,-11.50"/>
    </edge>
    <edge id=":n6_1" function="internal">
        <lane id=":n6_1_0" index="0" speed="28.33" length="0.10" shape="600.00,-8.00 600.00,-8.00"/>
        <lane id=":n6_1_1" index="1" speed="28.33" length="0.10" shape="600.00,-4.80 600.00,-4.80"/>
        <lane id=":n6_1_2" index="2" speed="28.33" length="0.10" shape="600.00,-1.60 600.00,-1.60"/>
    </edge>
    <edge id=":n7_0" function="internal">
        <lane id=":n7_0_0" index="0" speed="28.33" length="0.10" shape="700.00,-8.00 700.00,-8.00"/>
        <lane id=":n7_0_1" index="1" speed="28.33" length="0.10" shape="700.00,-4.80 700.00,-4.80"/>
        <lane id=":n7_0_2" index="2" speed="28.33" length="0.10" shape="700.00,-1.60 700.00,-1.60"/>
    </edge>
    <edge id=":n8_0" function="internal">
        <lane id=":n8_0_0" index="0" speed="28.33" length="0.10" shape="800.00,-8.00 800.00,-8.00"/>
        <lane id=":n8_0_1" index="1" speed="28.33" length="0.10" shape="800.00,-4.80 800.00,-4.80"/>
        <lane id=":n8_0_2" index="2" speed="28.33" length="0.10" shape="800.00,-1.60 800.00,-1.60"/>
    </edge>
    <edge id=":n9_0" function="internal">
        <lane id=":n9_0_0" index="0" speed="28.33" length="0.10" shape="900.00,-8.00 900.00,-8.00"/>
        <lane id=":n9_0_1" index="1" speed="28.33" length="0.10" shape="900.00,-4.80 900.00,-4.80"/>
        <lane id=":n9_0_2" index="2" speed="28.33" length="0.10" shape="900.00,-1.60 900.00,-1.60"/>
    </edge>
    <edge id=":n9_3" function="internal">
        <lane id=":n9_3_0" index="0" speed="28.33" length="3.50" shape="900.00,-11.50 900.00,-8.00"/>
    </edge>
    <edge id=":off1_mid_0" function="internal">
        <lane id=":off1_mid_0_0" index="0" speed="28.33" length="0.29" shape="699.68,-19.97 699.96,-20.01"/>
    </edge>
    <edge id=":off2_mid_0" function="internal">
        <lane id=":off2_mid_0_0" index="0" speed="28.33" length="0.29" shape="1299.68,-19.97 1299.96,-20.01"/>
    </edge>
    <edge id=":on1_mid_0" function="internal">
        <lane id=":on1_mid_0_0" index="0" speed="28.33" length="0.29" shape="200.04,-20.01 200.32,-19.97"/>
    </edge>
    <edge id=":on2_mid_0" function="internal">
        <lane id=":on2_mid_0_0" index="0" speed="28.33" length="0.29" shape="800.04,-20.01 800.32,-19.97"/>
    </edge>

    <edge id="entry" from="start" to="n0" priority="2" type="highway.motorway">
        <lane id="entry_0" index="0" speed="28.33" length="100.00" shape="-100.00,-8.00 0.00,-8.00"/>
        <lane id="entry_1" index="1" speed="28.33" length="100.00" shape="-100.00,-4.80 0.00,-4.80"/>
        <lane id="entry_2" index="2" speed="28.33" length="100.00" shape="-100.00,-1.60 0.00,-1.60"/>
    </edge>
    <edge id="exit" from="n15" to="end" priority="2" type="highway.motorway">
        <lane id="exit_0" index="0" speed="28.33" length="100.00" shape="1500.00,-8.00 1600.00,-8.00"/>
        <lane id="exit_1" index="1" speed="28.33" length="100.00" shape="1500.00,-4.80 1600.00,-4.80"/>
        <lane id="exit_2" index="2" speed="28.33" length="100.00" shape="1500.00,-1.60 1600.00,-1.60"/>
    </edge>
    <edge id="main0" from="n0" to="n1" priority="2" type="highway.motorway" length="99.90">
        <lane id="main0_0" index="0" speed="28.33" length="99.90" shape="0.00,-8.00 100.00,-8.00"/>
        <lane id="main0_1" index="1" speed="28.33" length="99.90" shape="0.00,-4.80 100.00,-4.80"/>
        <lane id="main0_2" index="2" speed="28.33" length="99.90" shape="0.00,-1.60 100.00,-1.60"/>
    </edge>
    <edge id="main1" from="n1" to="n2" priority="2" type="highway.motorway" length="99.90">
        <lane id="main1_0" index="0" speed="28.33" length="99.90" shape="100.00,-8.00 200.00,-8.00"/>
        <lane id="main1_1" index="1" speed="28.33" length="99.90" shape="100.00,-4.80 200.00,-4.80"/>
        <lane id="main1_2" index="2" speed="28.33" length="99.90" shape="100.00,-1.60 200.00,-1.60"/>
    </edge>
    <edge id="main10" from="n10" to="n11" priority="2" type="highway.motorway" length="99.90">
        <lane id="main10_0" index="0" speed="28.33" length="99.90" shape="1000.00,-8.00 1100.00,-8.00"/>
        <lane id="main10_1" index="1" speed="28.33" length="99.90" shape="1000.00,-4.80 1100.00,-4.80"/>
        <lane id="main10_2" index="2" speed="28.33" length="99.90" shape="1000.00,-1.60 1100.00,-1.60"/>
    </edge>
    <edge id="main11" from="n11" to="n12" priority="2" type="highway.motorway" length="99.90">
        <lane id="main11_0" index="0" speed="28.33" length="99.90" shape="1100.00,-8.00 1200.00,-8.00"/>
        <lane id="main11_1" index="1" speed="28.33" length="99.90" shape="1100.00,-4.80 1200.00,-4.80"/>
        <lane id="main11_2" index="2" speed="28.33" length="99.90" shape="1100.00,-1.60 1200.00,-1.60"/>
    </edge>
    <edge id="main12" from="n12" to="n13" priority="2" type="highway.motorway" length="99.90">
        <lane id="main12_0" index="0" speed="28.33" length="99.90" shape="1200.00,-8.00 1300.00,-8.00"/>
        <lane id="main12_1" index="1" speed="28.33" length="99.90" shape="1200.00,-4.80 1300.00,-4.80"/>
        <lane id="main12_2" index="2" speed="28.33" length="99.90" shape="1200.00,-1.60 1300.00,-1.60"/>
    </edge>
    <edge id="main13" from="n13" to="n14" priority="2" type="highway.motorway" length="99.90">
        <lane id="main13_0" index="0" speed="28.33" length="99.90" shape="1300.00,-8.00 1400.00,-8.00"/>
        <lane id="main13_1" index="1" speed="28.33" length="99.90" shape="1300.00,-4.80 1400.00,-4.80"/>
        <lane id="main13_2" index="2" speed="28.33" length="99.90" shape="1300.00,-1.60 1400.00,-1.60"/>
    </edge>
    <edge id="main14" from="n14" to="n15" priority="2" type="highway.motorway" length="99.90">
        <lane id="main14_0" index="0" speed="28.33" length="99.90" shape="1400.00,-8.00 1500.00,-8.00"/>
        <lane id="main14_1" index="1" speed="28.33" length="99.90" shape="1400.00,-4.80 1500.00,-4.80"/>
        <lane id="main14_2" index="2" speed="28.33" length="99.90" shape="1400.00,-1.60 1500.00,-1.60"/>
    </edge>
    <edge id="main2" from="n2" to="n3" priority="2" type="highway.motorway" length="99.90">
        <lane id="main2_0" index="0" speed="28.33" length="99.90" shape="200.00,-8.00 300.00,-8.00"/>
        <lane id="main2_1" index="1" speed="28.33" length="99.90" shape="200.00,-4.80 300.00,-4.80"/>
        <lane id="main2_2" index="2" speed="28.33" length="99.90" shape="200.00,-1.60 300.00,-1.60"/>
    </edge>
    <edge id="main3" from="n3" to="n4" priority="2" type="highway.motorway" length="99.90">
        <lane id="main3_0" index="0" speed="28.33" length="99.90" shape="300.00,-8.00 400.00,-8.00"/>
        <lane id="main3_1" index="1" speed="28.33" length="99.90" shape="300.00,-4.80 400.00,-4.80"/>
        <lane id="main3_2" index="2" speed="28.33" length="99.90" shape="300.00,-1.60 400.00,-1.60"/>
    </edge>
    <edge id="main4" from="n4" to="n5" priority="2" type="highway.motorway" length="99.90">
        <lane id="main4_0" index="0" speed="28.33" length="99.90" shape="400.00,-8.00 500.00,-8.00"/>
        <lane id="main4_1" index="1" speed="28.33" length="99.90" shape="400.00,-4.80 500.00,-4.80"/>
        <lane id="main4_2" index="2" speed="28.33" length="99.90" shape="400.00,-1.60 500.00,-1.60"/>
    </edge>
    <edge id="main5" from="n5" to="n6" priority="2" type="highway.motorway" length="99.90">
        <lane id="main5_0" index="0" speed="28.33" length="99.90" shape="500.00,-8.00 600.00,-8.00"/>
        <lane id="main5_1" index="1" speed="28.33" length="99.90" shape="500.00,-4.80 600.00,-4.80"/>
        <lane id="main5_2" index="2" speed="28.33" length="99.90" shape="500.00,-1.60 600.00,-1.60"/>
    </edge>
    <edge id="main6" from="n6" to="n7" priority="2" type="highway.motorway" length="99.90">
        <lane id="main6_0" index="0" speed="28.33" length="99.90" shape="600.00,-8.00 700.00,-8.00"/>
        <lane id="main6_1" index="1" speed="28.33" length="99.90" shape="600.00,-4.80 700.00,-4.80"/>
        <lane id="main6_2" index="2" speed="28.33" length="99.90" shape="600.00,-1.60 700.00,-1.60"/>
    </edge>
    <edge id="main7" from="n7" to="n8" priority="2" type="highway.motorway" length="99.90">
        <lane id="main7_0" index="0" speed="28.33" length="99.90" shape="700.00,-8.00 800.00,-8.00"/>
        <lane id="main7_1" index="1" speed="28.33" length="99.90" shape="700.00,-4.80 800.00,-4.80"/>
        <lane id="main7_2" index="2" speed="28.33" length="99.90" shape="700.00,-1.60 800.00,-1.60"/>
    </edge>
    <edge id="main8" from="n8" to="n9" priority="2" type="highway.motorway" length="99.90">
        <lane id="main8_0" index="0" speed="28.33" length="99.90" shape="800.00,-8.00 900.00,-8.00"/>
        <lane id="main8_1" index="1" speed="28.33" length="99.90" shape="800.00,-4.80 900.00,-4.80"/>
        <lane id="main8_2" index="2" speed="28.33" length="99.90" shape="800.00,-1.60 900.00,-1.60"/>
    </edge>
    <edge id="main9" from="n9" to="n10" priority="2" type="highway.motorway" length="99.90">
        <lane id="main9_0" index="0" speed="28.33" length="99.90" shape="900.00,-8.00 1000.00,-8.00"/>
        <lane id="main9_1" index="1" speed="28.33" length="99.90" shape="900.00,-4.80 1000.00,-4.80"/>
        <lane id="main9_2" index="2" speed="28.33" length="99.90" shape="900.00,-1.60 1000.00,-1.60"/>
    </edge>
    <edge id="off1" from="n6" to="off1_mid" priority="1" type="highway.motorway_link" length="99.71" shape="600.00,-9.90 620.00,-9.90 700.00,-18.40">
        <lane id="off1_0" index="0" speed="28.33" length="99.71" shape="600.00,-11.50 619.92,-11.50 699.68,-19.97"/>
    </edge>
    <edge id="off1_exit" from="off1_mid" to="off1_end" priority="1" type="highway.motorway_link">
        <lane id="off1_exit_0" index="0" speed="28.33" length="100.56" shape="699.96,-20.01 799.81,-31.99"/>
    </edge>
    <edge id="off2" from="n12" to="off2_mid" priority="1" type="highway.motorway_link" length="99.71" shape="1200.00,-9.90 1220.00,-9.90 1300.00,-18.40">
        <lane id="off2_0" index="0" speed="28.33" length="99.71" shape="1200.00,-11.50 1219.92,-11.50 1299.68,-19.97"/>
    </edge>
    <edge id="off2_exit" from="off2_mid" to="off2_end" priority="1" type="highway.motorway_link">
        <lane id="off2_exit_0" index="0" speed="28.33" length="100.56" shape="1299.96,-20.01 1399.81,-31.99"/>
    </edge>
    <edge id="on1" from="on1_mid" to="n3" priority="1" type="highway.motorway_link" length="96.50" shape="200.00,-18.40 280.00,-9.90 300.00,-9.90">
        <lane id="on1_0" index="0" speed="28.33" length="96.50" shape="200.32,-19.97 280.08,-11.50 300.00,-11.50"/>
    </edge>
    <edge id="on1_entry" from="on1_start" to="on1_mid" priority="1" type="highway.motorway_link">
        <lane id="on1_entry_0" index="0" speed="28.33" length="100.56" shape="100.19,-31.99 200.04,-20.01"/>
    </edge>
    <edge id="on2" from="on2_mid" to="n9" priority="1" type="highway.motorway_link" length="96.50" shape="800.00,-18.40 880.00,-9.90 900.00,-9.90">
        <lane id="on2_0" index="0" speed="28.33" length="96.50" shape="800.32,-19.97 880.08,-11.50 900.00,-11.50"/>
    </edge>
    <edge id="on2_entry" from="on2_start" to="on2_mid" priority="1" type="highway.motorway_link">
        <lane id="on2_entry_0" index="0" speed="28.33" length="100.56" shape="700.19,-31.99 800.04,-20.01"/>
    </edge>

    <junction id="end" type="dead_end" x="1600.00" y="0.00" incLanes="exit_0 exit_1 exit_2" intLanes="" shape="1600.00,-9.60 1600.00,0.00"/>
    <junction id="n0" type="priority" x="0.00" y="0.00" incLanes="entry_0 entry_1 entry_2" intLanes=":n0_0_0 :n0_0_1 :n0_0_2" shape="0.00,0.00 0.00,-9.60 0.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n1" type="priority" x="100.00" y="0.00" incLanes="main0_0 main0_1 main0_2" intLanes=":n1_0_0 :n1_0_1 :n1_0_2" shape="100.00,0.00 100.00,-9.60 100.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n10" type="priority" x="1000.00" y="0.00" incLanes="main9_0 main9_1 main9_2" intLanes=":n10_0_0 :n10_0_1 :n10_0_2" shape="1000.00,0.00 1000.00,-9.60 1000.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n11" type="priority" x="1100.00" y="0.00" incLanes="main10_0 main10_1 main10_2" intLanes=":n11_0_0 :n11_0_1 :n11_0_2" shape="1100.00,0.00 1100.00,-9.60 1100.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n12" type="priority" x="1200.00" y="0.00" incLanes="main11_0 main11_1 main11_2" intLanes=":n12_0_0 :n12_1_0 :n12_1_1 :n12_1_2" shape="1200.00,0.00 1200.00,-9.60 1200.00,0.00" radius="0.00">
        <request index="0" response="0000" foes="0000" cont="0"/>
        <request index="1" response="0000" foes="0000" cont="0"/>
        <request index="2" response="0000" foes="0000" cont="0"/>
        <request index="3" response="0000" foes="0000" cont="0"/>
    </junction>
    <junction id="n13" type="priority" x="1300.00" y="0.00" incLanes="main12_0 main12_1 main12_2" intLanes=":n13_0_0 :n13_0_1 :n13_0_2" shape="1300.00,0.00 1300.00,-9.60 1300.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n14" type="priority" x="1400.00" y="0.00" incLanes="main13_0 main13_1 main13_2" intLanes=":n14_0_0 :n14_0_1 :n14_0_2" shape="1400.00,0.00 1400.00,-9.60 1400.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n15" type="priority" x="1500.00" y="0.00" incLanes="main14_0 main14_1 main14_2" intLanes=":n15_0_0 :n15_0_1 :n15_0_2" shape="1500.00,0.00 1500.00,-9.60 1500.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n2" type="priority" x="200.00" y="0.00" incLanes="main1_0 main1_1 main1_2" intLanes=":n2_0_0 :n2_0_1 :n2_0_2" shape="200.00,0.00 200.00,-9.60 200.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n3" type="priority" x="300.00" y="0.00" incLanes="main2_0 main2_1 main2_2 on1_0" intLanes=":n3_0_0 :n3_0_1 :n3_0_2 :n3_3_0" shape="300.00,0.00 300.00,-13.10 300.00,0.00" radius="0.00">
        <request index="0" response="0000" foes="1000" cont="0"/>
        <request index="1" response="0000" foes="1000" cont="0"/>
        <request index="2" response="0000" foes="1000" cont="0"/>
        <request index="3" response="0111" foes="0111" cont="0"/>
    </junction>
    <junction id="n4" type="priority" x="400.00" y="0.00" incLanes="main3_0 main3_1 main3_2" intLanes=":n4_0_0 :n4_0_1 :n4_0_2" shape="400.00,0.00 400.00,-9.60 400.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n5" type="priority" x="500.00" y="0.00" incLanes="main4_0 main4_1 main4_2" intLanes=":n5_0_0 :n5_0_1 :n5_0_2" shape="500.00,0.00 500.00,-9.60 500.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n6" type="priority" x="600.00" y="0.00" incLanes="main5_0 main5_1 main5_2" intLanes=":n6_0_0 :n6_1_0 :n6_1_1 :n6_1_2" shape="600.00,0.00 600.00,-9.60 600.00,0.00" radius="0.00">
        <request index="0" response="0000" foes="0000" cont="0"/>
        <request index="1" response="0000" foes="0000" cont="0"/>
        <request index="2" response="0000" foes="0000" cont="0"/>
        <request index="3" response="0000" foes="0000" cont="0"/>
    </junction>
    <junction id="n7" type="priority" x="700.00" y="0.00" incLanes="main6_0 main6_1 main6_2" intLanes=":n7_0_0 :n7_0_1 :n7_0_2" shape="700.00,0.00 700.00,-9.60 700.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n8" type="priority" x="800.00" y="0.00" incLanes="main7_0 main7_1 main7_2" intLanes=":n8_0_0 :n8_0_1 :n8_0_2" shape="800.00,0.00 800.00,-9.60 800.00,0.00" radius="0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n9" type="priority" x="900.00" y="0.00" incLanes="main8_0 main8_1 main8_2 on2_0" intLanes=":n9_0_0 :n9_0_1 :n9_0_2 :n9_3_0" shape="900.00,0.00 900.00,-13.10 900.00,0.00" radius="0.00">
        <request index="0" response="0000" foes="1000" cont="0"/>
        <request index="1" response="0000" foes="1000" cont="0"/>
        <request index="2" response="0000" foes="1000" cont="0"/>
        <request index="3" response="0111" foes="0111" cont="0"/>
    </junction>
    <junction id="off1_end" type="dead_end" x="800.00" y="-30.40" incLanes="off1_exit_0" intLanes="" shape="799.62,-33.58 800.00,-30.40"/>
    <junction id="off1_mid" type="priority" x="700.00" y="-18.40" incLanes="off1_0" intLanes=":off1_mid_0_0" shape="700.16,-18.42 699.77,-21.60 699.51,-21.57 699.84,-18.38" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="off2_end" type="dead_end" x="1400.00" y="-30.40" incLanes="off2_exit_0" intLanes="" shape="1399.62,-33.58 1400.00,-30.40"/>
    <junction id="off2_mid" type="priority" x="1300.00" y="-18.40" incLanes="off2_0" intLanes=":off2_mid_0_0" shape="1300.16,-18.42 1299.77,-21.60 1299.51,-21.57 1299.84,-18.38" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on1_mid" type="priority" x="200.00" y="-18.40" incLanes="on1_entry_0" intLanes=":on1_mid_0_0" shape="200.16,-18.38 200.49,-21.57 200.23,-21.60 199.84,-18.42" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on1_start" type="dead_end" x="100.00" y="-30.40" incLanes="" intLanes="" shape="100.00,-30.40 100.38,-33.58"/>
    <junction id="on2_mid" type="priority" x="800.00" y="-18.40" incLanes="on2_entry_0" intLanes=":on2_mid_0_0" shape="800.16,-18.38 800.49,-21.57 800.23,-21.60 799.84,-18.42" radius="0.00">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="on2_start" type="dead_end" x="700.00" y="-30.40" incLanes="" intLanes="" shape="700.00,-30.40 700.38,-33.58"/>
    <junction id="start" type="dead_end" x="-100.00" y="0.00" incLanes="" intLanes="" shape="-100.00,0.00 -100.00,-9.60"/>

    <connection from="entry" to="main0" fromLane="0" toLane="0" via=":n0_0_0" dir="s" state="M"/>
    <connection from="entry" to="main0" fromLane="1" toLane="1" via=":n0_0_1" dir="s" state="M"/>
    <connection from="entry" to="main0" fromLane="2" toLane="2" via=":n0_0_2" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="0" toLane="0" via=":n1_0_0" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="1" toLane="1" via=":n1_0_1" dir="s" state="M"/>
    <connection from="main0" to="main1" fromLane="2" toLane="2" via=":n1_0_2" dir="s" state="M"/>
    <connection from="main1" to="main2" fromLane="0" toLane="0" via=":n2_0_0" dir="s" state="M"/>
    <connection from="main1" to="main2" fromLane="1" toLane="1" via=":n2_0_1" dir="s" state="M"/>
    <connection from="main1" to="main2" fromLane="2" toLane="2" via=":n2_0_2" dir="s" state="M"/>
    <connection from="main10" to="main11" fromLane="0" toLane="0" via=":n11_0_0" dir="s" state="M"/>
    <connection from="main10" to="main11" fromLane="1" toLane="1" via=":n11_0_1" dir="s" state="M"/>
    <connection from="main10" to="main11" fromLane="2" toLane="2" via=":n11_0_2" dir="s" state="M"/>
    <connection from="main11" to="off2" fromLane="0" toLane="0" via=":n12_0_0" dir="s" state="M"/>
    <connection from="main11" to="main12" fromLane="0" toLane="0" via=":n12_1_0" dir="s" state="M"/>
    <connection from="main11" to="main12" fromLane="1" toLane="1" via=":n12_1_1" dir="s" state="M"/>
    <connection from="main11" to="main12" fromLane="2" toLane="2" via=":n12_1_2" dir="s" state="M"/>
    <connection from="main12" to="main13" fromLane="0" toLane="0" via=":n13_0_0" dir="s" state="M"/>
    <connection from="main12" to="main13" fromLane="1" toLane="1" via=":n13_0_1" dir="s" state="M"/>
    <connection from="main12" to="main13" fromLane="2" toLane="2" via=":n13_0_2" dir="s" state="M"/>
    <connection from="main13" to="main14" fromLane="0" toLane="0" via=":n14_0_0" dir="s" state="M"/>
    <connection from="main13" to="main14" fromLane="1" toLane="1" via=":n14_0_1" dir="s" state="M"/>
    <connection from="main13" to="main14" fromLane="2" toLane="2" via=":n14_0_2" dir="s" state="M"/>
    <connection from="main14" to="exit" fromLane="0" toLane="0" via=":n15_0_0" dir="s" state="M"/>
    <connection from="main14" to="exit" fromLane="1" toLane="1" via=":n15_0_1" dir="s" state="M"/>
    <connection from="main14" to="exit" fromLane="2" toLane="2" via=":n15_0_2" dir="s" state="M"/>
    <connection from="main2" to="main3" fromLane="0" toLane="0" via=":n3_0_0" dir="s" state="M"/>
    <connection from="main2" to="main3" fromLane="1" toLane="1" via=":n3_0_1" dir="s" state="M"/>
    <connection from="main2" to="main3" fromLane="2" toLane="2" via=":n3_0_2" dir="s" state="M"/>
    <connection from="main3" to="main4" fromLane="0" toLane="0" via=":n4_0_0" dir="s" state="M"/>
    <connection from="main3" to="main4" fromLane="1" toLane="1" via=":n4_0_1" dir="s" state="M"/>
    <connection from="main3" to="main4" fromLane="2" toLane="2" via=":n4_0_2" dir="s" state="M"/>
    <connection from="main4" to="main5" fromLane="0" toLane="0" via=":n5_0_0" dir="s" state="M"/>
    <connection from="main4" to="main5" fromLane="1" toLane="1" via=":n5_0_1" dir="s" state="M"/>
    <connection from="main4" to="main5" fromLane="2" toLane="2" via=":n5_0_2" dir="s" state="M"/>
    <connection from="main5" to="off1" fromLane="0" toLane="0" via=":n6_0_0" dir="s" state="M"/>
    <connection from="main5" to="main6" fromLane="0" toLane="0" via=":n6_1_0" dir="s" state="M"/>
    <connection from="main5" to="main6" fromLane="1" toLane="1" via=":n6_1_1" dir="s" state="M"/>
    <connection from="main5" to="main6" fromLane="2" toLane="2" via=":n6_1_2" dir="s" state="M"/>
    <connection from="main6" to="main7" fromLane="0" toLane="0" via=":n7_0_0" dir="s" state="M"/>
    <connection from="main6" to="main7" fromLane="1" toLane="1" via=":n7_0_1" dir="s" state="M"/>
    <connection from="main6" to="main7" fromLane="2" toLane="2" via=":n7_0_2" dir="s" state="M"/>
    <connection from="main7" to="main8" fromLane="0" toLane="0" via=":n8_0_0" dir="s" state="M"/>
    <connection from="main7" to="main8" fromLane="1" toLane="1" via=":n8_0_1" dir="s" state="M"/>
    <connection from="main7" to="main8" fromLane="2" toLane="2" via=":n8_0_2" dir="s" state="M"/>
    <connection from="main8" to="main9" fromLane="0" toLane="0" via=":n9_0_0" dir="s" state="M"/>
    <connection from="main8" to="main9" fromLane="1" toLane="1" via=":n9_0_1" dir="s" state="M"/>
    <connection from="main8" to="main9" fromLane="2" toLane="2" via=":n9_0_2" dir="s" state="M"/>
    <connection from="main9" to="main10" fromLane="0" toLane="0" via=":n10_0_0" dir="s" state="M"/>
    <connection from="main9" to="main10" fromLane="1" toLane="1" via=":n10_0_1" dir="s" state="M"/>
    <connection from="main9" to="main10" fromLane="2" toLane="2" via=":n10_0_2" dir="s" state="M"/>
    <connection from="off1" to="off1_exit" fromLane="0" toLane="0" via=":off1_mid_0_0" dir="s" state="M"/>
    <connection from="off2" to="off2_exit" fromLane="0" toLane="0" via=":off2_mid_0_0" dir="s" state="M"/>
    <connection from="on1" to="main3" fromLane="0" toLane="0" via=":n3_3_0" dir="s" state="m" visibility="100.00"/>
    <connection from="on1_entry" to="on1" fromLane="0" toLane="0" via=":on1_mid_0_0" dir="s" state="M"/>
    <connection from="on2" to="main9" fromLane="0" toLane="0" via=":n9_3_0" dir="s" state="m" visibility="100.00"/>
    <connection from="on2_entry" to="on2" fromLane="0" toLane="0" via=":on2_mid_0_0" dir="s" state="M"/>

    <connection from=":n0_0" to="main0" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n0_0" to="main0" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n0_0" to="main0" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n1_0" to="main1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n1_0" to="main1" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n1_0" to="main1" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n10_0" to="main10" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n10_0" to="main10" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n10_0" to="main10" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n11_0" to="main11" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n11_0" to="main11" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n11_0" to="main11" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n12_0" to="off2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n12_1" to="main12" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n12_1" to="main12" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n12_1" to="main12" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n13_0" to="main13" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n13_0" to="main13" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n13_0" to="main13" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n14_0" to="main14" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n14_0" to="main14" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n14_0" to="main14" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n15_0" to="exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n15_0" to="exit" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n15_0" to="exit" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n2_0" to="main2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n2_0" to="main2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n2_0" to="main2" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n3_0" to="main3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n3_0" to="main3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n3_0" to="main3" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n3_3" to="main3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n4_0" to="main4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n4_0" to="main4" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n4_0" to="main4" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n5_0" to="main5" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n5_0" to="main5" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n5_0" to="main5" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n6_0" to="off1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n6_1" to="main6" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n6_1" to="main6" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n6_1" to="main6" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n7_0" to="main7" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n7_0" to="main7" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n7_0" to="main7" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n8_0" to="main8" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n8_0" to="main8" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n8_0" to="main8" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n9_0" to="main9" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n9_0" to="main9" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n9_0" to="main9" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n9_3" to="main9" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":off1_mid_0" to="off1_exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":off2_mid_0" to="off2_exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":on1_mid_0" to="on1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":on2_mid_0" to="on2" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
