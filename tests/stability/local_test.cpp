#include <array>
#include <cmath>

#include "linalg/spectrum.hpp"
#include "qtarget/qtarget.hpp"
#include "reference/fixed_point.hpp"
#include "stability/certify.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

/// One of each kind of twin, whose step is `share` of the limit on alpha.
Agent agent_number(int number, const Projection& projection, double share) {
  const double alpha = share * 2 / projection.gram().largest();
  const std::vector<Agent> agents{
      Dlql{.alpha = alpha},
      Periodic{.alpha = alpha, .period = 5},
      TwoLine{.alpha = alpha, .lambda = 0.8, .eta = 0.6, .beta = 0.7, .inner_steps = 2},
      Polyak{.alpha = alpha, .tau = 0.3},
      Averaged{.alpha = alpha, .lambda = 0.9},
      Pqvi{},
      Regularized{.ridge = 0.05}};
  return agents[number % agents.size()];
}

Certificate certificate_at(const Projection& projection, const Agent& agent, const Vector& point,
                           const SearchLimits& limits = {}) {
  return certify_agent(SharedModes(projection), agent, point, limits).certificate;
}

LocalStability local_at(const Projection& projection, const Agent& agent, const Vector& point) {
  WorkBudget budget({}, {}, 1e10);
  return SharedModes(projection).near(point).of(agent.twin(), budget);
}

/// The spectral radius of a policy's mode, from the whole matrix.
double radius_of_mode(const Projection& projection, const Agent& agent, const Policy& policy) {
  const FamilyBuilder builder(projection);
  return std::abs(dominant_eigenvalue(builder.of({agent.twin()}).mode(builder.choice_of(policy))));
}

/// The factor per boundary by which the literal twin's error changes in the long run. The error is
/// scaled back to a small size after every boundary, so that it stays near the fixed point.
double literal_rate(const Projection& projection, const Agent& agent, const Vector& point,
                    Random& random, int boundaries = 1500) {
  constexpr double distance = 1e-6;
  const Twin twin = agent.twin();
  const Vector rest = twin.auxiliary == Auxiliary::online ? point : Vector::Zero(point.size());
  Vector target = distance * random_matrix(projection.rank(), 1, random).normalized();
  Vector auxiliary = Vector::Zero(point.size());
  double growth = 0;
  for (int n = -boundaries; n < boundaries; ++n) {
    const Vector backup = projection.backup(point + target);
    for (Index i = 0; i < projection.rank(); ++i) {
      TwinState x{point[i] + target[i], rest[i] + auxiliary[i]};
      twin.advance(x, projection.gram().eigenvalues()[i], backup[i]);
      target[i] = x.target - point[i];
      auxiliary[i] = x.auxiliary - rest[i];
    }
    const double factor = std::hypot(target.norm(), auxiliary.norm()) / distance;
    target /= factor;
    auxiliary /= factor;
    if (n >= 0) growth += std::log(factor);
  }
  return std::exp(growth / boundaries);
}

/// Random features whose scales fall evenly, in the logarithm, from 1 to `least`. Pairs are sampled
/// very unevenly, which makes some policies unstable.
Projection graded_problem(const ProblemShape& shape, double least, Random& random) {
  const Index pairs = shape.states * shape.actions;
  Matrix phi = random_matrix(pairs, shape.features, random);
  for (Index j = 0; j < shape.features; ++j)
    phi.col(j) *= std::pow(least, j / (shape.features - 1.0));
  std::vector<double> distribution = random_distribution(pairs, random);
  for (double& share : distribution) share = std::pow(share * pairs, 4);
  const double sum = view_of(distribution).sum();
  for (double& share : distribution) share /= sum;
  return {random_model(shape, random), shape.gamma, features_of(phi, shape.actions), distribution};
}

/// No rewards, so that 0 is a fixed point at which every action ties.
Projection unrewarded_problem(Index states, SharedFeatures features, Random& random) {
  const auto model = std::make_shared<const Model>(states, 2, [&](Index, Index) {
    return std::vector<Outcome>{{random.below(states), 1, 0}};
  });
  return {model, 0.95, std::move(features), random_distribution(2 * states, random)};
}

}  // namespace

TEST_CASE("the local rate is the rate of the literal twin near its fixed point") {
  int stable = 0;
  int unstable = 0;
  for (int seed = 0; seed < 42; ++seed) {
    const Projection projection = random_projection({.features = seed % 3 == 0 ? 0 : 3}, seed);
    const Agent agent = agent_number(seed, projection, seed % 2 == 0 ? 0.4 : 1.3);
    const auto points = find_fixed_points(projection, agent.twin().ridge).points;
    if (points.empty()) continue;
    const LocalStability found = local_at(projection, agent, points.front());
    Random random(seed);
    CAPTURE(seed);
    CHECK(found.rate == near(literal_rate(projection, agent, points.front(), random), 3e-3));
    CHECK(found.verdict == (found.rate < 1 ? Verdict::stable : Verdict::unstable));
    CHECK(found.lower <= found.rate);
    CHECK(found.lower == near(found.rate, 1e-7));
    ++(found.rate < 1 ? stable : unstable);
  }
  CHECK(stable >= 15);
  CHECK(unstable >= 5);
}

TEST_CASE("the iteration finds the radius that all the eigenvalues give") {
  int unstable = 0;
  for (int seed = 0; seed < 42; ++seed) {
    Random random(seed);
    const ProblemShape shape{.states = seed % 3 == 0 ? 25 : 60, .features = 36, .gamma = 0.99};
    const Projection projection = graded_problem(shape, std::pow(0.1, seed % 4), random);
    const Agent agent = agent_number(seed, projection, seed % 5 == 0 ? 1.1 : 0.02);
    const auto twin = TwinIncrement::of(agent.twin(), projection.gram().eigenvalues()).value();
    const BackupSlope slope = Linearisation(projection, random_matrix(36, 1, random)).slope();
    const BackupSlope products{.map = [&](const Vector& x, Vector& b) { b = slope.matrix * x; }};
    WorkBudget budget({}, {}, 1e10);
    const ModeRadius direct = mode_radius(twin, slope, projection.gram(), budget).value();
    const auto iterated = mode_radius(twin, seed % 6 == 1 ? products : slope, projection.gram(),
                                      budget, {.largest_direct_size = 0});
    CAPTURE(seed, direct.excess);
    REQUIRE(iterated);
    CHECK(iterated->excess / direct.excess == near(1, 1e-4));
    CHECK(std::abs(iterated->excess - direct.excess) <= iterated->error + direct.error);
    unstable += direct.excess > 0;
  }
  CHECK(unstable >= 5);
  CHECK(unstable <= 32);
}

TEST_CASE("a large table that oscillates has the rate of its one-weight model") {
  // Every pair ends the episode or returns to its state, so each weight is a system of its own.
  const Index states = 400;
  const auto model = std::make_shared<const Model>(states, 1, [&](Index state, Index) {
    const double stays = 0.5 * state / (states - 1);
    return std::vector<Outcome>{{state, stays, 0}, {0, 1 - stays, 0, true}};
  });
  const Projection table(model, 0.9, aggregated_features(states, 1, 1),
                         std::vector<double>(states, 1.0 / states));
  // With λ = 0 and αμ = 1, a weight's mode has determinant 1 − η and trace 2 − η − βη(1 − γp).
  const Agent agent = TwoLine{.alpha = states, .lambda = 0, .eta = 0.5, .beta = 7};
  const LocalStability found = local_at(table, agent, Vector::Zero(states));
  CHECK(found.rate == near(1 + std::sqrt(0.5), 1e-7));
  CHECK(found.verdict == Verdict::unstable);
}

TEST_CASE("a table that mixes slowly has the rate that all its eigenvalues give") {
  const Index states = 260;
  const auto walk = std::make_shared<const Model>(states, 1, [&](Index state, Index) {
    return std::vector<Outcome>{{std::max(state - 1, 0), 0.5, 0},
                                {state + 1 < states ? state + 1 : 0, 0.5, 0, state + 1 == states}};
  });
  Random random(0);
  const Projection table(walk, 0.99, aggregated_features(states, 1, 1),
                         random_distribution(states, random));
  const Agent agent = Dlql{.alpha = 0.1};
  const LocalStability found = local_at(table, agent, Vector::Zero(states));
  CHECK((1 - found.rate) / (1 - radius_of_mode(table, agent, Policy(states))) == near(1, 1e-3));
  CHECK(found.verdict == Verdict::stable);
}

TEST_CASE("a rate within 1e-12 of 1 is still decided, and a rate of exactly 1 is not") {
  // The first state loops. The second has a tiny feature, and leads to one of `ratio` times that,
  // which is never sampled. Its weight then changes by the share αμ(γ·ratio − 1).
  const auto with_ratio = [](double ratio) {
    const Projection projection(model_of(1, {{{0, 1, 0}}, {{2, 1, 0}}, {{2, 1, 0}}}), 0.5,
                                features_of(Matrix{{-1, 0}, {0, 1e-6}, {0, ratio * 1e-6}}, 1),
                                {0.5, 0.5, 0});
    return local_at(projection, Dlql{.alpha = 1}, Vector::Zero(2));
  };
  CHECK(with_ratio(1).verdict == Verdict::stable);
  CHECK((1 - with_ratio(1).rate) / 0.25e-12 == near(1, 1e-3));
  CHECK(with_ratio(3).verdict == Verdict::unstable);
  CHECK(with_ratio(2).verdict == Verdict::undecided);
  CHECK_THAT(with_ratio(2).note, contains("rounding"));

  // With γ = 1 and a constant among the features, the mode has the eigenvalue 1. It has no larger
  // one, since a cycle is sampled from its stationary distribution.
  const auto cycle = std::make_shared<const Model>(60, 1, [](Index state, Index) {
    return std::vector<Outcome>{{(state + 1) % 60, 1, 0}};
  });
  for (int seed = 0; seed < 28; ++seed) {
    Random random(seed);
    Matrix phi = random_matrix(60, 3, random);
    phi.col(0) = Vector::Ones(60) - phi.col(1);
    phi.col(2) = phi.col(1) + std::pow(10, -(seed % 6)) * phi.col(2);
    const Projection projection(cycle, 1, features_of(phi, 1), std::vector<double>(60, 1.0 / 60));
    const Agent agent = agent_number(std::array{0, 1, 3, 4, 5}[seed % 5], projection, 0.1);
    CAPTURE(seed);
    CHECK(local_at(projection, agent, random_matrix(3, 1, random)).verdict == Verdict::undecided);
  }
}

TEST_CASE("directions that no sample touches have no part in the local rate") {
  Random random(0);
  const SharedModel model = random_model({.states = 20}, random);
  const Matrix phi = random_matrix(40, 4, random);
  Matrix redundant(40, 9);
  redundant << phi / std::sqrt(2), phi / std::sqrt(2), Vector::Zero(40);
  const auto distribution = random_distribution(40, random);
  const auto local_with = [&](const Matrix& features) {
    const Projection projection(model, 0.9, features_of(features, 2), distribution);
    return local_at(projection, Polyak{.alpha = 0.1, .tau = 0.2},
                    find_fixed_points(projection, 0).points.at(0));
  };
  CHECK(local_with(redundant).rate == near(local_with(phi).rate, 1e-12));
  CHECK(local_with(redundant).verdict == Verdict::stable);
}

TEST_CASE("with ties, a verdict agrees with the literal twin and covers every tied mode") {
  int stable = 0;
  int unstable = 0;
  for (int seed = 0; seed < 70; ++seed) {
    Random random(seed);
    const Projection projection =
        unrewarded_problem(3, features_of(random_matrix(6, 2, random), 2), random);
    const Agent agent = agent_number(seed, projection, 0.3);
    const Vector zero = Vector::Zero(2);
    const LocalStability found = local_at(projection, agent, zero);
    double largest = 0;
    for (Index k = 0; k < 8; ++k)
      largest = std::max(largest, radius_of_mode(projection, agent, {k % 2, k / 2 % 2, k / 4}));
    double literal = 0;
    for (int start = 0; start < 6; ++start)
      literal = std::max(literal, literal_rate(projection, agent, zero, random, 400));
    CAPTURE(seed, literal);
    CHECK_THAT(found.note, contains("Actions tie"));
    CHECK(found.rate >= largest * (1 - 1e-9));
    if (found.verdict == Verdict::stable) {
      ++stable;
      CHECK(literal < 1);
      CHECK(certify_agent(SharedModes(projection), agent, {}, {}).certificate.lower < 1);
    } else if (found.verdict == Verdict::unstable) {
      ++unstable;
      CHECK(literal > 1);
    }
  }
  CHECK(stable >= 15);
  CHECK(unstable >= 5);
}

TEST_CASE("the first of two tied actions does not decide the verdict") {
  // Only the first action is sampled. It has the feature 1, and the other has `other`.
  const auto with_other = [](double other) {
    const Projection projection(model_of(2, {{{0, 1, 0}}, {{0, 1, 0}}}), 0.9,
                                features_of(Matrix{{1.0}, {other}}, 2), {1, 0});
    return certificate_at(projection, Pqvi{}, Vector::Zero(1));
  };
  CHECK(with_other(2).local_rate == near(1.8));
  CHECK(with_other(2).local_verdict == Verdict::unstable);
  // This mode has the eigenvalue −1.8, but it makes the weight positive, and is then left for good.
  CHECK(with_other(-2).verdict == Verdict::unstable);
  CHECK(with_other(-2).local_verdict == Verdict::undecided);
  CHECK(with_other(1).local_note.empty());
}

TEST_CASE("ties that come from a grid's symmetry leave its twins stable near the fixed point") {
  // Each action has its own weights for the row and for the column.
  const Index width = 5;
  Matrix phi = Matrix::Zero(4 * width * width, 8 * width);
  for (Index pair = 0; pair < phi.rows(); ++pair) {
    phi(pair, pair % 4 * 2 * width + pair / 4 % width) = 1;
    phi(pair, pair % 4 * 2 * width + width + pair / 4 / width) = 1;
  }
  const Projection projection(slippery_grid(width, 0), 0.9, features_of(phi, 4),
                              std::vector<double>(phi.rows(), 0.01));
  const Vector point = find_fixed_points(projection, 0).points.at(0);
  for (const int number : {0, 3}) {
    const Agent agent = agent_number(number, projection, 0.5);
    const LocalStability found = local_at(projection, agent, point);
    Random random(0);
    CHECK_THAT(found.note, contains("Actions tie"));
    CHECK(found.verdict == Verdict::stable);
    CHECK(found.rate == near(literal_rate(projection, agent, point, random), 1e-2));
  }
}

TEST_CASE("where every action of a table ties, the local rate is the joint spectral radius") {
  // The twin of number 2 oscillates, so its modes are not nonnegative.
  for (const int seed : {0, 1, 3, 4, 5, 6}) {
    Random random(seed);
    const Projection table = unrewarded_problem(6, aggregated_features(6, 2, 1), random);
    const Certificate found =
        certificate_at(table, agent_number(seed, table, 0.1), Vector::Zero(12));
    CAPTURE(seed);
    CHECK(found.local_rate == near(found.upper, 1e-4));
    CHECK(found.local_verdict == Verdict::stable);
  }
}

TEST_CASE("a problem too large to search has its local rate as the lower bound") {
  const Projection projection = random_projection({.states = 100, .features = 180}, 0);
  const Vector point = Vector::Ones(180);
  const Policy policy = greedy(projection.features(), span_of(projection.weights(point))).policy;
  for (const double share : {0.1, 1.5}) {
    const Agent agent = agent_number(0, projection, share);
    const Certificate found = certificate_at(projection, agent, point);
    CHECK(found.lower == near(radius_of_mode(projection, agent, policy), 1e-9));
    CHECK(found.lower < found.local_rate);
    CHECK(found.tried() == (share > 1));
    CHECK(found.verdict == (share > 1 ? Verdict::unstable : Verdict::undecided));
    CHECK_THAT(found.note, contains("has no witness"));
  }
}

TEST_CASE("the small-gain norm proves every stable filter stable where the backup contracts") {
  for (int seed = 0; seed < 28; ++seed) {
    const Projection projection =
        random_projection({.states = 80, .features = 4, .gamma = 0.7}, seed);
    const Twin twin = agent_number(seed, projection, seed % 2 == 0 ? 0.2 : 1e-4).twin();
    const SharedModes shared(projection);
    const Family family = shared.builder().of({twin});
    const auto norm =
        small_gain_norm(shared.backup_gain(), twin_blocks(twin, projection.gram().eigenvalues(), 0),
                        family.size() / 4);
    CAPTURE(seed, shared.backup_gain().gain);
    REQUIRE(norm);
    const double upper = verify_upper(family, *norm).rate;
    CHECK(upper < 1);
    CHECK(upper >= verify_lower(family, {{0, std::vector<Index>(family.states())}}));
  }
}

TEST_CASE("a certificate does not depend on the agents that shared its problem before it") {
  const Projection projection = random_projection({.states = 400, .features = 40, .gamma = 0.7}, 0);
  const Vector point = find_fixed_points(projection, 0).points.at(0);
  const Agent agent = agent_number(3, projection, 0.01);
  const SharedModes shared(projection);
  certify_agent(shared, Pqvi{}, point, {});
  const Certificate later = certify_agent(shared, agent, point, {}).certificate;
  const Certificate alone = certificate_at(projection, agent, point);
  CHECK(alone.verdict == Verdict::stable);
  CHECK(later.upper == alone.upper);
  CHECK(later.local_rate == alone.local_rate);
}

TEST_CASE("with decay, a local verdict needs both the first step and the late ones") {
  const Projection loop(model_of(1, {{{0, 1, 0}}}), 0.5, features_of(Matrix::Ones(1, 1), 1), {1.0});
  const auto with_alpha = [&](double alpha) {
    return certificate_at(loop, Agent(Periodic{.alpha = alpha, .period = 2}, {.decay = 100}),
                          Vector::Zero(1));
  };
  CHECK(with_alpha(0.5).verdict == Verdict::undecided);
  CHECK(with_alpha(0.5).local_verdict == Verdict::stable);
  CHECK(with_alpha(0.5).local_rate == near(0.625));
  CHECK(with_alpha(3).local_verdict == Verdict::undecided);
  CHECK_THAT(with_alpha(3).local_note, contains("`decay`"));
}
