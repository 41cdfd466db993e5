<edges>
    <edge id="entry" from="start" to="n0" numLanes="3" speed="28.33" priority="2" type="highway.motorway"/>
    <edge id="main0" from="n0" to="n1" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main1" from="n1" to="n2" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main2" from="n2" to="n3" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main3" from="n3" to="n4" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main4" from="n4" to="n5" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main5" from="n5" to="n6" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main6" from="n6" to="n7" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main7" from="n7" to="n8" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main8" from="n8" to="n9" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main9" from="n9" to="n10" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main10" from="n10" to="n11" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main11" from="n11" to="n12" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main12" from="n12" to="n13" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main13" from="n13" to="n14" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="main14" from="n14" to="n15" numLanes="3" speed="28.33" priority="2" type="highway.motorway" length="99.90"/>
    <edge id="exit" from="n15" to="end" numLanes="3" speed="28.33" priority="2" type="highway.motorway"/>
    <edge id="on1_entry" from="on1_start" to="on1_mid" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link"/>
    <edge id="on1" from="on1_mid" to="n3" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link" shape="200,-18.4 280,-9.9 300,-9.9" length="96.50"/>
    <edge id="on2_entry" from="on2_start" to="on2_mid" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link"/>
    <edge id="on2" from="on2_mid" to="n9" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link" shape="800,-18.4 880,-9.9 900,-9.9" length="96.50"/>
    <edge id="off1" from="n6" to="off1_mid" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link" shape="600,-9.9 620,-9.9 700,-18.4" length="99.71"/>
    <edge id="off1_exit" from="off1_mid" to="off1_end" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link"/>
    <edge id="off2" from="n12" to="off2_mid" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link" shape="1200,-9.9 1220,-9.9 1300,-18.4" length="99.71"/>
    <edge id="off2_exit" from="off2_mid" to="off2_end" numLanes="1" speed="28.33" priority="1" type="highway.motorway_link"/>
</edges>
