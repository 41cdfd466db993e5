<edges>
    <edge id="entry" from="start" to="n0" numLanes="2" speed="30.56" priority="2" type="highway.motorway"/>
    <edge id="main0" from="n0" to="n1" numLanes="2" speed="30.56" priority="2" type="highway.motorway" length="999.90"/>
    <edge id="main1" from="n1" to="n2" numLanes="2" speed="30.56" priority="2" type="highway.motorway" length="1199.90"/>
    <edge id="main2" from="n2" to="n3" numLanes="3" speed="30.56" priority="2" type="highway.motorway" length="199.90"/>
    <edge id="main3" from="n3" to="n4" numLanes="2" speed="30.56" priority="2" type="highway.motorway" length="599.90"/>
    <edge id="exit" from="n4" to="end" numLanes="2" speed="30.56" priority="2" type="highway.motorway"/>
    <edge id="on1_entry" from="on1_start" to="on1_mid" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link"/>
    <edge id="on1" from="on1_mid" to="n2" numLanes="1" speed="22.22" priority="1" type="highway.motorway_link" shape="2000,-18.4 2180,-6.7 2200,-6.7" length="199.70"/>
</edges>
