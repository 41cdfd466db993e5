<connections>
    <connection from="main1" to="main2" fromLane="0" toLane="1"/>
    <connection from="main1" to="main2" fromLane="1" toLane="2"/>
    <connection from="main2" to="main3" fromLane="1" toLane="0"/>
    <connection from="main2" to="main3" fromLane="2" toLane="1"/>
    <connection from="on1" to="main2" fromLane="0" toLane="0"/>
</connections>
