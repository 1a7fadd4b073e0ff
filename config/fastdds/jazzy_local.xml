<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com">
  <!-- UDP alone, also toward a subscriber with no profile. Once a process has been frozen for a
       second or so, Fast DDS's shared memory can cut it off from a publisher for good. -->
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>gait_intent_udp</transport_id>
      <type>UDPv4</type>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
      <maxInitialPeersRange>120</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="gait_intent" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>gait_intent_udp</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <!-- No multicast: its socket would get what other computers send. So a newcomer is not
           heard, and is called each second on every port that the domain can give it. -->
      <builtin>
        <discovery_config>
          <leaseAnnouncement><sec>1</sec><nanosec>0</nanosec></leaseAnnouncement>
        </discovery_config>
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
  <!-- One lost datagram holds back all later ones until the next heartbeat: 3 s by default. -->
  <data_writer profile_name="gait_intent_writer" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>100000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
