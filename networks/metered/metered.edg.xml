<edges>
    <edge id="entry" from="start" to="n0" numLanes="2" speed="30.56" priority="2" type="highway.motorway"/>
    <edge id="upstream" from="n0" to="n1" numLanes="2" speed="30.56" priority="2" type="highway.motorway" length="1499.90"/>
    <edge id="merge" from="n1" to="n2" numLanes="3" speed="30.56" priority="2" type="highway.motorway" length="199.90"/>
    <edge id="downstream" from="n2" to="n3" numLanes="2" speed="30.56" priority="2" type="highway.motorway" length="499.90"/>
    <edge id="exit" from="n3" to="end" numLanes="2" speed="30.56" priority="2" type="highway.motorway"/>
    <edge id="storage" from="street" to="meter" numLanes="1" speed="16.67" priority="1" type="highway.motorway_link"/>
    <edge id="ramp" from="meter" to="n1" numLanes="1" speed="25" priority="1" type="highway.motorway_link" shape="1200,-24 1480,-6.7 1500,-6.7"/>
</edges>
