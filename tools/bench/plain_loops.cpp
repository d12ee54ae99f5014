#include "plain_loops.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <numbers>
#include <numeric>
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

int next_state(const Row& row, double draw) {
  int outcome = 0;
  while (row.below[outcome] < draw) ++outcome;
  return row.next[outcome];
}

/// One update, where a state has `m` features and each action has its own weights for them.
void update_by_action(Weights& theta, std::size_t m, const double* here, int action, double reward,
                      const double* next, double gamma, double alpha) {
  const auto value = [&](const double* phi, std::size_t first) {
    return std::inner_product(phi, phi + m, &theta[first], 0.0);
  };
  double best = value(next, 0);
  for (std::size_t first = m; first < theta.size(); first += m) {
    best = std::max(best, value(next, first));
  }
  const double change = alpha * (reward + gamma * best - value(here, action * m));
  for (std::size_t j = 0; j < m; ++j) theta[action * m + j] += change * here[j];
}

double learn_with_fourier(const RandomMdp& shape, long samples) {
  std::mt19937_64 engine(0);
  const std::vector<Row> rows = random_rows(shape.states, engine);
  const std::size_t m = shape.features;
  Weights phi, theta(m * actions);
  for (int state = 0; state < shape.states; ++state) {
    const double angle = std::numbers::pi * state / (shape.states - 1);
    for (int k = 0; k < shape.features; ++k) phi.push_back(std::cos(k * angle));
  }
  std::uniform_int_distribution<int> choose(0, actions - 1);
  std::uniform_real_distribution<double> uniform;
  return seconds_of([&] {
    for (int state = 0; samples > 0; --samples) {
      const int action = choose(engine);
      const Row& row = rows[state * actions + action];
      const int next = next_state(row, uniform(engine));
      update_by_action(theta, m, &phi[state * m], action, row.reward, &phi[next * m], 0.9, 0.002);
      state = next;
    }
    benchmark::DoNotOptimize(theta.data());
  });
}

double learn_epsilon_greedy(const RandomMdp& shape, long samples) {
  std::mt19937_64 engine(0);
  const std::vector<Row> rows = random_rows(shape.states, engine);
  Weights q(rows.size());
  const auto greedy_pair = [&](int state) {
    const auto first = q.begin() + std::ptrdiff_t{state} * actions;
    return std::max_element(first, first + actions) - q.begin();
  };
  std::uniform_int_distribution<int> choose(0, actions - 1);
  std::uniform_real_distribution<double> uniform;
  return seconds_of([&] {
    for (int state = 0; samples > 0; --samples) {
      const bool explores = uniform(engine) < shape.epsilon;
      const auto pair = explores ? state * actions + choose(engine) : greedy_pair(state);
      state = next_state(rows[pair], uniform(engine));
      q[pair] += 0.05 * (rows[pair].reward + 0.9 * q[greedy_pair(state)] - q[pair]);
    }
    benchmark::DoNotOptimize(q.data());
  });
}

struct Car {
  explicit Car(std::mt19937_64& engine)
      : position(std::uniform_real_distribution<double>(-0.6, -0.4)(engine)) {}

  /// Returns whether it has reached the goal.
  bool drive(long action) {
    velocity += 0.001 * static_cast<double>(action - 1) - 0.0025 * std::cos(3 * position);
    velocity = std::clamp(velocity, -0.07, 0.07);
    position = std::clamp(position + velocity, -1.2, 0.6);
    if (position == -1.2) velocity = 0;
    return position >= 0.5;
  }
  /// The position and the velocity, scaled to lie between 0 and 1.
  std::array<double, 2> scaled() const {
    return {(position + 1.2) / 1.8, (velocity + 0.07) / 0.14};
  }

  double position;
  double velocity = 0;
};

constexpr int tilings = 8;
constexpr int tiles = 9;  // Eight across the range, and one more for the offsets.
using Active = std::array<int, tilings>;

Active tiles_at(const Car& car) {
  const double x = car.scaled()[0] * 8, y = car.scaled()[1] * 8;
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
  if (shape.fourier) return learn_with_fourier(shape, samples);
  if (shape.epsilon < 1) return learn_epsilon_greedy(shape, samples);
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
      state = next_state(row, uniform(engine));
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
  Weights theta(std::size_t{tilings} * tiles * tiles * 3);
  return seconds_of([&] {
    Car car(engine);
    for (Active here = tiles_at(car); samples > 0; --samples) {
      const auto q = values_at(here, theta);
      const auto action = std::max_element(q.begin(), q.end()) - q.begin();
      const bool arrived = car.drive(action);
      if (arrived) car = Car(engine);
      const Active next = tiles_at(car);
      const auto after = values_at(next, theta);
      const double y = -1 + (arrived ? 0 : 0.99 * *std::max_element(after.begin(), after.end()));
      for (const int tile : here) theta[tile + action] += 0.02 * (y - q[action]);
      here = next;
    }
    benchmark::DoNotOptimize(theta.data());
  });
}

double learn_from_log(int log_size, long samples) {
  constexpr std::size_t side = 6, m = side * side;
  struct Record {
    std::array<double, m> here, next;
    int action;
    bool arrived;
  };
  const auto bumps_at = [](const Car& car) {
    std::array<double, m> phi{};
    for (std::size_t row = 0; row < side; ++row) {
      for (std::size_t column = 0; column < side; ++column) {
        const double x = car.scaled()[0] * (side - 1) - static_cast<double>(row);
        const double y = car.scaled()[1] * (side - 1) - static_cast<double>(column);
        phi[row * side + column] = std::exp(-(x * x + y * y) / 2);
      }
    }
    return phi;
  };
  std::mt19937_64 engine(0);
  std::vector<Record> log(log_size);
  Car car(engine);
  for (Record& record : log) {
    record.here = bumps_at(car);
    record.action = std::uniform_int_distribution<int>(0, 2)(engine);
    record.arrived = car.drive(record.action);
    record.next = bumps_at(car);
    if (record.arrived) car = Car(engine);
  }
  Weights theta(3 * m);
  std::uniform_int_distribution<int> choose(0, log_size - 1);
  return seconds_of([&] {
    for (; samples > 0; --samples) {
      const Record& record = log[choose(engine)];
      update_by_action(theta, m, record.here.data(), record.action, -1, record.next.data(),
                       record.arrived ? 0 : 0.9, 0.05);
    }
    benchmark::DoNotOptimize(theta.data());
  });
}

}  // namespace bench
