Creator "yFiles"
graph [ directed 1
  node [ id 0 label "Z&#252;rich" graphics [ x 1 y 2 ] ] node [ id 1 label "b" ] node [ id 2 label "b" ]
  node [ id 3 isGroup 1 ]
  edge [ source 0 target 1 latency "7 us" jitter 1 packet_loss 0.1 graphics [ targetArrow "standard" ] ]
  edge [ source 1 target 2 value 2 ] edge [ source 2 target 0 weight 0.5 ] ]
