#include "prediction/noise_floor.hpp"

#include "qtarget/agents/dlql.hpp"
#include "qtarget/agents/geometric.hpp"
#include "qtarget/agents/periodic.hpp"
#include "qtarget/agents/polyak.hpp"
#include "qtarget/agents/two_line.hpp"
#include "reference/fixed_point.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

Vector fixed_point_of(const Projection& projection) {
  return find_fixed_points(projection, 0).points.at(0);
}

NoiseFloor floor_of(const Projection& projection, const Agent& agent, Count batch = 1) {
  return noise_floor(projection, fixed_point_of(projection),
                     read_rule(agent, projection.gamma()).rule.value(), agent.clock(), batch);
}

std::vector<Agent> five_agents(double alpha, Count period = 7) {
  return {Dlql{.alpha = alpha}, Periodic{.alpha = alpha, .period = period},
          Geometric{.alpha = alpha, .lambda = 0.8}, Polyak{.alpha = alpha, .tau = 0.2},
          TwoLine{.alpha = alpha, .lambda = 0.6, .eta = 0.7, .beta = 0.4, .inner_steps = 3}};
}

Matrix kronecker_square(const Matrix& a) {
  const auto n = a.rows();
  Matrix square(n * n, n * n);
  for (Eigen::Index k = 0; k < n * n; ++k) square.block(k % n * n, k / n * n, n, n) = a(k) * a;
  return square;
}

Matrix power(const Matrix& a, Count exponent) {
  if (exponent == 1) return a;
  const Matrix half = power(product(a, a), exponent / 2);
  return exponent % 2 == 0 ? half : product(half, a);
}

/// An independent floor. Each agent's rule, from the manual, is a random matrix on (θ̄, θ or w, 1).
/// This averages its Kronecker square over every transition, and raises that to a high power.
class BruteForce {
 public:
  BruteForce(const Projection& projection, const Agent& agent)
      : projection_(projection),
        agent_(agent),
        phi_(DenseProblem(projection).phi),
        m_(phi_.cols()),
        theta_(projection.weights(fixed_point_of(projection))) {}

  double mse(Count batch) const {
    const Matrix update = update_moments(batch), boundary = kronecker_square(boundary_map());
    const auto lambda = agent_.clock().lambda;
    const Matrix cycle = lambda
                             ? Matrix(*lambda * update + (1 - *lambda) * product(boundary, update))
                             : product(boundary, power(update, agent_.clock().period));
    Vector start(2 * m_ + 1);
    start << theta_, (two_line() ? 0 : 1) * theta_, 1;
    const Matrix moments = product(start, start.transpose());
    const Matrix end =
        product(power(cycle, 1 << 16), moments.reshaped()).reshaped(start.size(), start.size());
    return end.topLeftCorner(m_, m_).trace() - 2 * end.col(2 * m_).head(m_).dot(theta_) +
           theta_.squaredNorm();
  }

 private:
  bool two_line() const { return agent_.type() == "two_line"; }
  double get(const char* name) const { return agent_.get(name).value_or(1); }

  Matrix update_map(const Vector& phi, const Vector& next, double reward) const {
    const double step = get("alpha") * get("eta"), lambda = two_line() ? get("lambda") : 1;
    Vector reads(2 * m_ + 1);
    reads << next - (two_line() ? 1 : 0) * phi, -lambda * phi, reward;
    Matrix map = Matrix::Identity(reads.size(), reads.size());
    map.middleRows(m_, m_) *= 1 - get("eta") * (1 - lambda);
    map.middleRows(m_, m_) += step * product(phi, reads.transpose());
    return map;
  }

  Matrix boundary_map() const {
    Matrix map = Matrix::Identity(2 * m_ + 1, 2 * m_ + 1);
    for (Index j = 0; j < m_; ++j) {
      map(j, j) = two_line() ? 1 : 1 - get("tau");
      map(j, m_ + j) = two_line() ? get("beta") : get("tau");
    }
    return map;
  }

  Matrix update_moments(Count batch) const {
    const Model& model = projection_.model();
    const Policy policy = greedy(projection_.features(), span_of(theta_)).policy;
    Matrix mean = Matrix::Zero(2 * m_ + 1, 2 * m_ + 1), square = kronecker_square(mean);
    for (Index pair = 0; pair < model.pairs(); ++pair) {
      for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
        Vector next = Vector::Zero(m_);
        if (!model.terminates(k)) {
          next = phi_.row(model.next(k) * model.actions() + policy[model.next(k)]);
        }
        const Matrix map = update_map(phi_.row(pair), projection_.gamma() * next, model.reward(k));
        const double chance = projection_.distribution()[pair] * model.probability(k);
        mean += chance * map;
        square += chance * kronecker_square(map);
      }
    }
    const double share = batch == full_batch ? 0 : 1.0 / static_cast<double>(batch);
    return share * square + (1 - share) * kronecker_square(mean);
  }

  const Projection& projection_;
  const Agent& agent_;
  Matrix phi_;
  Eigen::Index m_;
  Vector theta_;
};

/// One state, in which each action ends the episode with its mean reward ± 1.
Projection bandit(const std::vector<double>& means, double noise = 1) {
  std::vector<std::vector<Outcome>> rows;
  for (const double mean : means) {
    rows.push_back({{0, 0.5, mean + noise, true}, {0, 0.5, mean - noise, true}});
  }
  const auto actions = static_cast<Index>(means.size());
  return {model_of(actions, rows), 0.9, aggregated_features(1, actions, 1),
          std::vector<double>(actions, 1.0 / actions)};
}

const ProblemShape small{
    .states = 3, .features = 2, .branching = 2, .gamma = 0.6, .termination = 0.1};

}  // namespace

TEST_CASE("a running average with step alpha has variance alpha/(2 - alpha)") {
  const double alpha = GENERATE(1e-7, 0.01, 0.5, 1.0, 1.9);
  CHECK(floor_of(bandit({3}), Dlql{.alpha = alpha}).mse ==
        Approx(alpha / (2 - alpha)).epsilon(1e-8));
  // Each of three tabular weights is such an average, however seldom it is visited or copied.
  for (const Agent& agent : {Agent(Dlql{.alpha = alpha}), Agent(Periodic{alpha, 1'000'000'000}),
                             Agent(Geometric{alpha, 0.9})}) {
    CHECK(floor_of(bandit({0, 1, 2}), agent).mse == Approx(3 * alpha / (2 - alpha)).epsilon(1e-7));
  }
}

TEST_CASE("the floor solves the exact second-moment equation of each rule") {
  const Projection projection = random_projection(small, GENERATE(1, 2, 3));
  const Count batch = GENERATE(1, 5);
  for (const Agent& agent : five_agents(0.2)) {
    INFO(agent.type());
    CHECK(floor_of(projection, agent, batch).mse ==
          Approx(BruteForce(projection, agent).mse(batch)).epsilon(1e-7));
  }
}

TEST_CASE("a period cut into segments keeps the floor to four digits") {
  const Projection projection = random_projection(small, 4);
  const Agent agent = Periodic{.alpha = GENERATE(0.002, 0.3), .period = 1000};
  CHECK(floor_of(projection, agent).mse ==
        Approx(BruteForce(projection, agent).mse(1)).epsilon(1e-4));
}

TEST_CASE("mean-square instability is found exactly where the second moments grow") {
  const Projection projection = random_projection(small, GENERATE(1, 2));
  int warned = 0;
  for (double alpha = 0.4; alpha < 4; alpha *= 1.35) {
    for (const Agent& agent : five_agents(alpha)) {
      INFO(agent.type() << " at " << alpha);
      const NoiseFloor floor = floor_of(projection, agent);
      const double exact = BruteForce(projection, agent).mse(1);
      if (std::abs(exact) < 1e9) {
        CHECK(floor.mse == Approx(exact).epsilon(1e-6));
      } else {
        CHECK(std::isnan(floor.mse));
        CHECK_THAT(floor.note, contains("not stable"));
        warned += static_cast<int>(floor.warnings.size());
      }
    }
  }
  CHECK(warned > 0);
}

TEST_CASE("a tabular step above 2 is unstable in mean square, with noisy rewards or without") {
  const Projection projection = bandit({0, 1, 2, 3}, GENERATE(0.0, 1.0));
  const NoiseFloor floor = floor_of(projection, Dlql{.alpha = 2.1});
  REQUIRE(floor.warnings.size() == 1);
  CHECK_THAT(floor.warnings[0], contains("not stable in mean square"));
  CHECK(std::isfinite(floor_of(projection, Dlql{.alpha = 2.1}, 4).mse));
  // Past alpha_limit = 8 the twin is unstable too, so the noise is not to blame.
  CHECK(floor_of(projection, Dlql{.alpha = 8.1}).warnings.empty());
}

TEST_CASE("without noise at the fixed point the floor is 0") {
  CHECK(floor_of(bandit({1, 1}, 0), Dlql{.alpha = 0.5}).mse == 0);
  for (const Agent& agent : five_agents(0.2)) {
    const NoiseFloor floor = floor_of(random_projection(small, 1), agent, full_batch);
    CHECK(floor.mse == 0);
    CHECK(floor.warnings.empty());
  }
}

TEST_CASE("a feature that repeats another leaves the floor as one feature of their joint length") {
  Random random(5);
  const auto model = random_model(small, random);
  const Matrix phi = random_matrix(6, 1, random);
  const std::vector<double> uniform(6, 1.0 / 6);
  const Projection once(model, 0.5, features_of(phi, 2), uniform);
  const Projection twice(model, 0.5, features_of(phi.replicate(1, 2) / std::sqrt(2), 2), uniform);
  for (const Agent& agent : five_agents(0.1)) {
    CHECK(floor_of(twice, agent).mse == Approx(floor_of(once, agent).mse).epsilon(1e-9));
  }
}

TEST_CASE("a near-tie is warned of, and a clear gap is not") {
  const auto warnings = [](double gap) {
    const auto model =
        model_of(2, {{{0, 0.5, gap + 1}, {0, 0.5, gap - 1}}, {{0, 0.5, 1}, {0, 0.5, -1}}});
    return floor_of({model, 0.9, aggregated_features(1, 2, 1), {0.5, 0.5}}, Dlql{.alpha = 0.02})
        .warnings;
  };
  CHECK(warnings(1).empty());
  REQUIRE(warnings(0.01).size() == 1);
  CHECK_THAT(warnings(0.01)[0], contains("near-ties"));
}

TEST_CASE("the floor is solved up to its stated size, and above it there is a reason") {
  std::vector<double> means(200);
  const Agent agent = Periodic{.alpha = 0.1, .period = 50};
  CHECK(floor_of(bandit(means), agent).mse == Approx(200 * 0.1 / 1.9).epsilon(1e-3));
  means.push_back(0);
  const NoiseFloor floor = floor_of(bandit(means), agent);
  CHECK(std::isnan(floor.mse));
  CHECK_THAT(floor.note, contains("rank 200"));
}
