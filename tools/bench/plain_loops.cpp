#include "plain_loops.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <random>
#include <vector>

namespace bench {
namespace {

using Weights = std::vector<double>;

double seconds_of(const auto& loop) {
  const auto start = std::chrono::steady_clock::now();
  loop();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

struct Row {
  std::array<double, branching> below;  ///< Running sums of the probabilities.
  std::array<int, branching> next;
  double reward;
};

std::vector<Row> random_rows(int states, std::mt19937_64& engine) {
  std::uniform_real_distribution<double> uniform;
  std::vector<Row> rows(static_cast<std::size_t>(states) * actions);
  for (Row& row : rows) {
    for (double& cut : row.below) cut = uniform(engine);
    std::sort(row.below.begin(), row.below.end() - 1);
    row.below.back() = 1;
    for (int& next : row.next) next = static_cast<int>(uniform(engine) * states);
    row.reward = uniform(engine);
  }
  return rows;
}

constexpr int tilings = 8;
constexpr int tiles = 9;  // Eight across the range, and one more for the offsets.
using Active = std::array<int, tilings>;

Active tiles_at(double position, double velocity) {
  const double x = (position + 1.2) / 1.8 * 8, y = (velocity + 0.07) / 0.14 * 8;
  Active active{};
  for (int k = 0; k < tilings; ++k) {
    const auto column = static_cast<int>(x + k / 8.0), row = static_cast<int>(y + 3 * k % 8 / 8.0);
    active[k] = ((k * tiles + row) * tiles + column) * 3;
  }
  return active;
}

std::array<double, 3> values_at(const Active& active, const Weights& theta) {
  std::array<double, 3> q{};
  for (const int tile : active) {
    for (int action = 0; action < 3; ++action) q[action] += theta[tile + action];
  }
  return q;
}

}  // namespace

double learn_random_mdp(const RandomMdp& shape, long samples) {
  std::mt19937_64 engine(0);
  const std::vector<Row> rows = random_rows(shape.states, engine);
  const std::size_t m = shape.features;
  Weights phi(rows.size() * m), theta(m > 0 ? m : rows.size()), copy = theta;
  for (double& entry : phi) entry = std::normal_distribution<double>()(engine) / std::sqrt(m);
  const Weights& target = shape.period > 1 ? copy : theta;
  const auto value = [&](const Weights& weights, int pair) {
    if (m == 0) return weights[pair];
    double sum = 0;
    for (std::size_t j = 0; j < m; ++j) sum += phi[pair * m + j] * weights[j];
    return sum;
  };

  std::uniform_int_distribution<int> choose(0, (shape.trajectory ? 1 : shape.states) * actions - 1);
  std::uniform_real_distribution<double> uniform;
  return seconds_of([&] {
    for (int state = 0, wait = shape.period; samples > 0; --samples) {
      const int pair = (shape.trajectory ? state * actions : 0) + choose(engine);
      const Row& row = rows[pair];
      const double draw = uniform(engine);
      int outcome = 0;
      while (row.below[outcome] < draw) ++outcome;
      state = row.next[outcome];
      double best = value(target, state * actions);
      for (int a = 1; a < actions; ++a) best = std::max(best, value(target, state * actions + a));
      const double change = 0.05 * (row.reward + 0.9 * best - value(theta, pair));
      if (m == 0) theta[pair] += change;
      for (std::size_t j = 0; j < m; ++j) theta[j] += change * phi[pair * m + j];
      if (shape.period > 1 && --wait == 0) copy = theta, wait = shape.period;
    }
    benchmark::DoNotOptimize(theta.data());
  });
}

double learn_mountain_car(long samples) {
  std::mt19937_64 engine(0);
  std::uniform_real_distribution<double> start(-0.6, -0.4);
  Weights theta(std::size_t{tilings} * tiles * tiles * 3);
  return seconds_of([&] {
    double position = start(engine), velocity = 0;
    for (Active here = tiles_at(position, velocity); samples > 0; --samples) {
      const auto q = values_at(here, theta);
      const auto action = std::max_element(q.begin(), q.end()) - q.begin();
      velocity += 0.001 * static_cast<double>(action - 1) - 0.0025 * std::cos(3 * position);
      velocity = std::clamp(velocity, -0.07, 0.07);
      position = std::clamp(position + velocity, -1.2, 0.6);
      if (position == -1.2) velocity = 0;
      const bool arrived = position >= 0.5;
      if (arrived) position = start(engine), velocity = 0;
      const Active next = tiles_at(position, velocity);
      const auto after = values_at(next, theta);
      const double y = -1 + (arrived ? 0 : 0.99 * *std::max_element(after.begin(), after.end()));
      for (const int tile : here) theta[tile + action] += 0.02 * (y - q[action]);
      here = next;
    }
    benchmark::DoNotOptimize(theta.data());
  });
}

}  // namespace bench
