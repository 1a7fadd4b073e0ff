rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 8478000000
  files:
  - duration:
      nanoseconds: 8478000000
    message_count: 669
    path: bag_sqlite3.db3
    starting_time:
      nanoseconds_since_epoch: 20000000
  message_count: 669
  relative_file_paths:
  - bag_sqlite3.db3
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 20000000
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 30
    topic_metadata:
      name: /labels
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_intent_ros/msg/Label
      type_description_hash: 
        RIHS01_1112b4234320ecc63c1ad05255eb5fb0cfdc205b2d3cfc571c035a2d2db3965c
  - message_count: 213
    topic_metadata:
      name: /sensors/right_insole
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_intent_ros/msg/SampleBlock
      type_description_hash: 
        RIHS01_33a701b42fcc4967cae1230e91781989568f069d2958782b9ceed643ffc36fd5
  - message_count: 213
    topic_metadata:
      name: /sensors/right_ankle
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_intent_ros/msg/SampleBlock
      type_description_hash: 
        RIHS01_33a701b42fcc4967cae1230e91781989568f069d2958782b9ceed643ffc36fd5
  - message_count: 213
    topic_metadata:
      name: /sensors/emg
      offered_qos_profiles: ''
      serialization_format: cdr
      type: gait_intent_ros/msg/SampleBlock
      type_description_hash: 
        RIHS01_33a701b42fcc4967cae1230e91781989568f069d2958782b9ceed643ffc36fd5
  version: 8
