<routes>
    <!-- Poisson arrivals. -->
    <vType id="car" carFollowModel="Krauss" tau="1.3" accel="1.8" sigma="0.7"/>
    <routeDistribution id="from_main">
        <route id="main_to_exit" probability="1" edges="entry main0 main1 main2 exit"/>
    </routeDistribution>
    <flow id="main_0" type="car" route="from_main" begin="0" end="300" period="exp(0.66667)" departLane="free" departSpeed="avg"/> <!-- 2400 veh/h -->
    <flow id="main_1" type="car" route="from_main" begin="300" end="850" period="exp(1.25000)" departLane="free" departSpeed="avg"/> <!-- 4500 veh/h -->
    <flow id="main_2" type="car" route="from_main" begin="850" end="1800" period="exp(0.52778)" departLane="free" departSpeed="avg"/> <!-- 1900 veh/h -->
</routes>
