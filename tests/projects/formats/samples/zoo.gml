graph [
  label "Ports"
  node [ id 0 label "Malm&#246;" Country "Sweden" Longitude 13.0 Latitude 55.6 ]
  node [ id 1 label "Kiel" Longitude 10.13 Latitude 54.32 ]
  node [ id 2 label "Kiel" ]
  edge [ source 0 target 1 id "e0" LinkLabel "10GE" LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 1 LinkSpeed "2.5" LinkSpeedUnits "G" ]
  edge [ source 1 target 2 LinkLabel "OC-3 (planned)" ]
  edge [ source 2 target 0 LinkLabel "10-20Gbps" ]
  edge [ source 2 target 2 ]
]
