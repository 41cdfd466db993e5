<edges>
    <edge id="entry" from="start" to="n0" numLanes="2" speed="31.29" priority="2" type="highway.motorway"/>
    <edge id="main0" from="n0" to="n1" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="1199.90"/>
    <edge id="main1" from="n1" to="n2" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="599.90"/>
    <edge id="main2" from="n2" to="n3" numLanes="3" speed="31.29" priority="2" type="highway.motorway" length="199.90"/>
    <edge id="main3" from="n3" to="n4" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="1599.90"/>
    <edge id="main4" from="n4" to="n5" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="599.90"/>
    <edge id="main5" from="n5" to="n6" numLanes="3" speed="31.29" priority="2" type="highway.motorway" length="199.90"/>
    <edge id="main6" from="n6" to="n7" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="1599.90"/>
    <edge id="main7" from="n7" to="n8" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="599.90"/>
    <edge id="main8" from="n8" to="n9" numLanes="3" speed="31.29" priority="2" type="highway.motorway" length="199.90"/>
    <edge id="main9" from="n9" to="n10" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="799.90"/>
    <edge id="main10" from="n10" to="n11" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="799.90"/>
    <edge id="main11" from="n11" to="n12" numLanes="3" speed="31.29" priority="2" type="highway.motorway" length="199.90"/>
    <edge id="main12" from="n12" to="n13" numLanes="2" speed="31.29" priority="2" type="highway.motorway" length="1399.90"/>
    <edge id="exit" from="n13" to="end" numLanes="2" speed="31.29" priority="2" type="highway.motorway"/>
    <edge id="on1_entry" from="on1_start" to="on1_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="on1" from="on1_mid" to="n2" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="1600,-18.4 1780,-6.7 1800,-6.7" length="199.70"/>
    <edge id="on2_entry" from="on2_start" to="on2_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="on2" from="on2_mid" to="n5" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="4000,-18.4 4180,-6.7 4200,-6.7" length="199.70"/>
    <edge id="on3_entry" from="on3_start" to="on3_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="on3" from="on3_mid" to="n8" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="6400,-18.4 6580,-6.7 6600,-6.7" length="199.70"/>
    <edge id="on4_entry" from="on4_start" to="on4_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="on4" from="on4_mid" to="n11" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="8200,-18.4 8380,-6.7 8400,-6.7" length="199.70"/>
    <edge id="off1" from="n1" to="off1_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="1200,-6.7 1220,-6.7 1400,-15.2" length="199.71"/>
    <edge id="off1_exit" from="off1_mid" to="off1_end" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="off2" from="n4" to="off2_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="3600,-6.7 3620,-6.7 3800,-15.2" length="199.71"/>
    <edge id="off2_exit" from="off2_mid" to="off2_end" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="off3" from="n7" to="off3_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="6000,-6.7 6020,-6.7 6200,-15.2" length="199.71"/>
    <edge id="off3_exit" from="off3_mid" to="off3_end" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="off4" from="n10" to="off4_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="7600,-6.7 7620,-6.7 7800,-15.2" length="199.71"/>
    <edge id="off4_exit" from="off4_mid" to="off4_end" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
</edges>
