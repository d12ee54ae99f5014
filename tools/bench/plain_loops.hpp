// Q-learning as one would write it without a library. Each returns the seconds of its loop.
#pragma once

namespace bench {

struct RandomMdp {
  int states = 1000;
  int features = 0;      ///< 0 is tabular.
  bool fourier = false;  ///< The features are cosines of the state, with weights for each action.
  int period = 1;
  bool trajectory = false;  ///< Otherwise pairs are drawn uniformly.
  double epsilon = 1;       ///< Below 1, a trajectory is tabular and ε-greedy.
};

inline constexpr int actions = 4;
inline constexpr int branching = 5;

double learn_random_mdp(const RandomMdp& shape, long samples);

/// Greedy mountain car with eight tilings of 8 × 8 tiles.
double learn_mountain_car(long samples);

/// Uniform draws from a log of mountain car, with 6 × 6 radial basis functions computed beforehand.
double learn_from_log(int log_size, long samples);

}  // namespace bench
