<routes>
    <!-- Poisson arrivals. The off-ramps take 8, 10, 15 and 12 % of the traffic. -->
    <vTypeDistribution id="fleet">
        <vType id="car" probability="0.92" carFollowModel="Krauss" tau="1.5" accel="1.6" sigma="0.7"/>
        <vType id="truck" probability="0.08" carFollowModel="Krauss" vClass="truck" length="12" maxSpeed="25" tau="1.8"/>
    </vTypeDistribution>
    <routeDistribution id="from_main">
        <route id="main_to_off1" probability="0.08" edges="entry main0 off1 off1_exit"/>
        <route id="main_to_off2" probability="0.092" edges="entry main0 main1 main2 main3 off2 off2_exit"/>
        <route id="main_to_off3" probability="0.1242" edges="entry main0 main1 main2 main3 main4 main5 main6 off3 off3_exit"/>
        <route id="main_to_off4" probability="0.08446" edges="entry main0 main1 main2 main3 main4 main5 main6 main7 main8 main9 off4 off4_exit"/>
        <route id="main_to_exit" probability="0.6193" edges="entry main0 main1 main2 main3 main4 main5 main6 main7 main8 main9 main10 main11 main12 exit"/>
    </routeDistribution>
    <routeDistribution id="from_on1">
        <route id="on1_to_off2" probability="0.1" edges="on1_entry on1 main2 main3 off2 off2_exit"/>
        <route id="on1_to_off3" probability="0.135" edges="on1_entry on1 main2 main3 main4 main5 main6 off3 off3_exit"/>
        <route id="on1_to_off4" probability="0.0918" edges="on1_entry on1 main2 main3 main4 main5 main6 main7 main8 main9 off4 off4_exit"/>
        <route id="on1_to_exit" probability="0.6732" edges="on1_entry on1 main2 main3 main4 main5 main6 main7 main8 main9 main10 main11 main12 exit"/>
    </routeDistribution>
    <routeDistribution id="from_on2">
        <route id="on2_to_off3" probability="0.15" edges="on2_entry on2 main5 main6 off3 off3_exit"/>
        <route id="on2_to_off4" probability="0.102" edges="on2_entry on2 main5 main6 main7 main8 main9 off4 off4_exit"/>
        <route id="on2_to_exit" probability="0.748" edges="on2_entry on2 main5 main6 main7 main8 main9 main10 main11 main12 exit"/>
    </routeDistribution>
    <routeDistribution id="from_on3">
        <route id="on3_to_off4" probability="0.12" edges="on3_entry on3 main8 main9 off4 off4_exit"/>
        <route id="on3_to_exit" probability="0.88" edges="on3_entry on3 main8 main9 main10 main11 main12 exit"/>
    </routeDistribution>
    <routeDistribution id="from_on4">
        <route id="on4_to_exit" probability="1" edges="on4_entry on4 main11 main12 exit"/>
    </routeDistribution>
    <flow id="main_0" type="fleet" route="from_main" begin="0" end="600" period="exp(0.36111)" departLane="free" departSpeed="avg"/> <!-- 1300 veh/h -->
    <flow id="on1_0" type="fleet" route="from_on1" begin="0" end="700" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
    <flow id="on2_0" type="fleet" route="from_on2" begin="0" end="800" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
    <flow id="on3_0" type="fleet" route="from_on3" begin="0" end="1000" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
    <flow id="on4_0" type="fleet" route="from_on4" begin="0" end="1200" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
    <flow id="main_1" type="fleet" route="from_main" begin="600" end="1600" period="exp(0.69444)" departLane="free" departSpeed="avg"/> <!-- 2500 veh/h -->
    <flow id="on1_1" type="fleet" route="from_on1" begin="700" end="1600" period="exp(0.08333)" departLane="free" departSpeed="avg"/> <!-- 300 veh/h -->
    <flow id="on2_1" type="fleet" route="from_on2" begin="800" end="1500" period="exp(0.25000)" departLane="free" departSpeed="avg"/> <!-- 900 veh/h -->
    <flow id="on3_1" type="fleet" route="from_on3" begin="1000" end="1900" period="exp(0.11111)" departLane="free" departSpeed="avg"/> <!-- 400 veh/h -->
    <flow id="on4_1" type="fleet" route="from_on4" begin="1200" end="2200" period="exp(0.27778)" departLane="free" departSpeed="avg"/> <!-- 1000 veh/h -->
    <flow id="on2_2" type="fleet" route="from_on2" begin="1500" end="3600" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
    <flow id="main_2" type="fleet" route="from_main" begin="1600" end="2100" period="exp(0.41667)" departLane="free" departSpeed="avg"/> <!-- 1500 veh/h -->
    <flow id="on1_2" type="fleet" route="from_on1" begin="1600" end="3600" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
    <flow id="on3_2" type="fleet" route="from_on3" begin="1900" end="3600" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
    <flow id="main_3" type="fleet" route="from_main" begin="2100" end="3600" period="exp(0.25000)" departLane="free" departSpeed="avg"/> <!-- 900 veh/h -->
    <flow id="on4_2" type="fleet" route="from_on4" begin="2200" end="3600" period="exp(0.04167)" departLane="free" departSpeed="avg"/> <!-- 150 veh/h -->
</routes>
