<connections>
    <connection from="main2" to="main3" fromLane="0" toLane="0"/>
    <connection from="main2" to="main3" fromLane="1" toLane="1"/>
    <connection from="main2" to="main3" fromLane="2" toLane="2"/>
    <connection from="main5" to="main6" fromLane="0" toLane="0"/>
    <connection from="main5" to="main6" fromLane="1" toLane="1"/>
    <connection from="main5" to="main6" fromLane="2" toLane="2"/>
    <connection from="main8" to="main9" fromLane="0" toLane="0"/>
    <connection from="main8" to="main9" fromLane="1" toLane="1"/>
    <connection from="main8" to="main9" fromLane="2" toLane="2"/>
    <connection from="main11" to="main12" fromLane="0" toLane="0"/>
    <connection from="main11" to="main12" fromLane="1" toLane="1"/>
    <connection from="main11" to="main12" fromLane="2" toLane="2"/>
    <connection from="on1" to="main3" fromLane="0" toLane="0" visibility="100"/>
    <connection from="on2" to="main9" fromLane="0" toLane="0" visibility="100"/>
    <connection from="main5" to="off1" fromLane="0" toLane="0"/>
    <connection from="main11" to="off2" fromLane="0" toLane="0"/>
</connections>
