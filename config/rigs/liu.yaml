# The set-up of Liu, Yang, Liu and Song (2017): five leg muscles on a Delsys Trigno.
# The paper gives no rate. Train with `--recipe liu`.
format_version: 1

devices:
  # The address is that of the computer with the Trigno Control Utility. Older sensors use 50041.
  trigno: {protocol: trigno, port: "tcp://127.0.0.1:50043"}

streams:
  emg:
    device: trigno
    rate_hz: 2000
    channels: [rectus_femoris, vastus_medialis, vastus_lateralis, adductor_longus, gastrocnemius]
    columns: [1, 2, 3, 4, 5]  # the sensors' numbers
