<edges>
    <edge id="entry" from="start" to="n0" numLanes="3" speed="27.78" priority="2" type="highway.motorway"/>
    <edge id="main0" from="n0" to="n1" numLanes="3" speed="27.78" priority="2" type="highway.motorway" length="899.90"/>
    <edge id="main1" from="n1" to="n2" numLanes="3" speed="27.78" priority="2" type="highway.motorway" length="899.90"/>
    <edge id="main2" from="n2" to="n3" numLanes="2" speed="27.78" priority="2" type="highway.motorway" length="699.90"/>
    <edge id="exit" from="n3" to="end" numLanes="2" speed="27.78" priority="2" type="highway.motorway"/>
</edges>
