# Four rooms, after Sutton, Precup and Singh (1999), with the goal in the east hallway. There is no
# S, so episodes start anywhere. Values cross the rooms one cell a boundary at best, so the longer
# a target is held, the later they arrive.
#   qtarget compare configs/environments/four_rooms.yaml
environment:
  type: gridworld
  map:
    - "#############"
    - "#.....#.....#"
    - "#.....#.....#"
    - "#...........#"
    - "#.....#.....#"
    - "#.....#.....#"
    - "##.####.....#"
    - "#.....###G###"
    - "#.....#.....#"
    - "#.....#.....#"
    - "#...........#"
    - "#.....#.....#"
    - "#############"
  slip: 0.2
gamma: 0.95
agents:
  - {type: periodic, alpha: 0.05, period: [1, 1000, 50000]}
run: {samples: 1e6}
