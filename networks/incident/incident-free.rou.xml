<routes>
    <!-- Poisson arrivals, always below capacity. 10 % of the traffic leaves at each off-ramp. -->
    <vType id="car" carFollowModel="W99" impatience="1" jmTimegapMinor="0" jmIgnoreFoeSpeed="22" jmIgnoreFoeProb="0.25"/>
    <routeDistribution id="from_main">
        <route id="main_to_off1" probability="0.1" edges="entry main0 main1 main2 main3 main4 main5 off1 off1_exit"/>
        <route id="main_to_off2" probability="0.09" edges="entry main0 main1 main2 main3 main4 main5 main6 main7 main8 main9 main10 main11 off2 off2_exit"/>
        <route id="main_to_exit" probability="0.81" edges="entry main0 main1 main2 main3 main4 main5 main6 main7 main8 main9 main10 main11 main12 main13 main14 exit"/>
    </routeDistribution>
    <routeDistribution id="from_on1">
        <route id="on1_to_off1" probability="0.1" edges="on1_entry on1 main3 main4 main5 off1 off1_exit"/>
        <route id="on1_to_off2" probability="0.09" edges="on1_entry on1 main3 main4 main5 main6 main7 main8 main9 main10 main11 off2 off2_exit"/>
        <route id="on1_to_exit" probability="0.81" edges="on1_entry on1 main3 main4 main5 main6 main7 main8 main9 main10 main11 main12 main13 main14 exit"/>
    </routeDistribution>
    <routeDistribution id="from_on2">
        <route id="on2_to_off2" probability="0.1" edges="on2_entry on2 main9 main10 main11 off2 off2_exit"/>
        <route id="on2_to_exit" probability="0.9" edges="on2_entry on2 main9 main10 main11 main12 main13 main14 exit"/>
    </routeDistribution>
    <flow id="main_0" type="car" route="from_main" begin="0" end="900" period="exp(0.56944)" departLane="free" departSpeed="avg"/> <!-- 2050 veh/h -->
    <flow id="on1_0" type="car" route="from_on1" begin="0" end="3600" period="exp(0.08889)" departLane="free" departSpeed="avg"/> <!-- 320 veh/h -->
    <flow id="on2_0" type="car" route="from_on2" begin="0" end="3600" period="exp(0.08333)" departLane="free" departSpeed="avg"/> <!-- 300 veh/h -->
    <flow id="main_1" type="car" route="from_main" begin="900" end="1800" period="exp(0.72222)" departLane="free" departSpeed="avg"/> <!-- 2600 veh/h -->
    <flow id="main_2" type="car" route="from_main" begin="1800" end="2700" period="exp(0.63889)" departLane="free" departSpeed="avg"/> <!-- 2300 veh/h -->
    <flow id="main_3" type="car" route="from_main" begin="2700" end="3600" period="exp(0.41667)" departLane="free" departSpeed="avg"/> <!-- 1500 veh/h -->
</routes>
