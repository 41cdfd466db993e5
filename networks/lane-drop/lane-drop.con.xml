<connections>
    <connection from="main1" to="main2" fromLane="1" toLane="0"/>
    <connection from="main1" to="main2" fromLane="2" toLane="1"/>
</connections>
