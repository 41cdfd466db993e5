<edges>
    <edge id="entry" from="start" to="n0" numLanes="1" speed="25" type="highway.motorway"/>
    <edge id="main0" from="n0" to="jam" numLanes="1" speed="25" type="highway.motorway" length="5999.90"/>
    <edge id="main1" from="jam" to="gate" numLanes="1" speed="25" type="highway.motorway" length="999.90"/>
    <edge id="exit" from="gate" to="end" numLanes="1" speed="25" type="highway.motorway"/>
</edges>
