<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com">
  <!-- UDP alone, also toward a subscriber with no profile. Once a process has been frozen for a
       second or so, Fast DDS's shared memory can cut it off from a publisher for good. -->
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>gait_intent_udp</transport_id>
      <type>UDPv4</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="gait_intent" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>gait_intent_udp</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <!-- A discovery range of LOCALHOST brings shared memory back. This keeps data off it. -->
      <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
    </rtps>
  </participant>
  <!-- One lost datagram holds back all later ones until the next heartbeat: 3 s by default. -->
  <data_writer profile_name="gait_intent_writer" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>100000000</nanosec></heartbeat_period>
    </times>
  </data_writer>
</profiles>
