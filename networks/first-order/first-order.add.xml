<additional>
    <!-- Red for just long enough that a jam stands from 5 to 6 km at 600 s. -->
    <tlLogic id="jam" type="static" programID="initial_jam" offset="0">
        <phase duration="349" state="G"/>
        <phase duration="5" state="y"/>
        <phase duration="246" state="r"/>
        <phase duration="9000" state="G"/>
    </tlLogic>
</additional>
