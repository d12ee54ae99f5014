#include <cmath>

#include "linalg/spectrum.hpp"
#include "qtarget/qtarget.hpp"
#include "reference/fixed_point.hpp"
#include "reference/twin_run.hpp"
#include "stability/certifier.hpp"
#include "stability/certify.hpp"
#include "stability/coarse_bound.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace qtarget::testing;

namespace {

double limit_of(const Projection& projection) { return 2 / projection.gram().largest(); }

Certificate quick(const Projection& projection, const Agent& agent) {
  return certify_agent(SharedModes(projection), agent, std::nullopt, {}).certificate;
}

std::vector<Agent> every_agent(double alpha) {
  return {Dlql{.alpha = alpha},
          Periodic{.alpha = alpha, .period = 5},
          Geometric{.alpha = alpha, .lambda = 0.7},
          TwoLine{.alpha = alpha, .lambda = 0.8, .eta = 0.6, .beta = 0.1, .inner_steps = 2},
          Polyak{.alpha = alpha, .tau = 0.3},
          Averaged{.alpha = alpha, .lambda = 0.9},
          Pqvi{},
          Regularized{.ridge = 0.05}};
}

Policy random_policy(const Model& model, Random& random) {
  Policy policy(model.states());
  for (Index& action : policy) action = random.below(model.actions());
  return policy;
}

/// The paper's mode for a hard period, one step at a time over the weights.
Matrix period_mode(const DenseProblem& problem, const Policy& policy, double alpha, int period) {
  Matrix chosen(policy.size(), problem.phi.cols());
  for (Index s = 0; s < chosen.rows(); ++s)
    chosen.row(s) = problem.phi.row(s * problem.actions + policy[s]);
  const Matrix slope =
      problem.gamma * transposed_product(problem.weighted, product(problem.transitions, chosen));
  Matrix mode = Matrix::Identity(slope.rows(), slope.cols());
  for (int step = 0; step < period; ++step) mode += alpha * (slope - product(problem.gram, mode));
  return mode;
}

/// One state with φ = 1 that leads to itself, so that G = 1 and B = γ.
Projection loop(double gamma) {
  return {model_of(1, {{{0, 1, 1}}}), gamma, features_of(Matrix::Ones(1, 1), 1), {1.0}};
}

}  // namespace

TEST_CASE("the modes of a family are the paper's") {
  const Projection projection = random_projection({}, 1);
  const FamilyBuilder builder(projection);
  const Family family = builder.of({Agent(Periodic{.alpha = 0.7, .period = 4}).twin()});
  Random random(0);
  const Policy policy = random_policy(projection.model(), random);
  const Matrix weights = builder.to_weights();
  CHECK(gap(product(weights, family.mode(builder.choice_of(policy))),
            product(period_mode(DenseProblem(projection), policy, 0.7, 4), weights)) < 1e-12);
}

TEST_CASE("no product of periods and policies grows faster than the bound on W allows") {
  int stable = 0;
  for (int seed = 0; seed < 12; ++seed) {
    const ProblemShape shape{.states = seed % 2 == 0 ? 3 : 20, .features = seed % 3 == 0 ? 0 : 2};
    const Projection projection = random_projection(shape, seed);
    const double alpha = (seed % 4 < 2 ? 0.1 : 0.6) * limit_of(projection);
    const Certificate all =
        *certify_agent(SharedModes(projection), Geometric{.alpha = alpha}, {}, {}).pathwise;
    CAPTURE(seed);
    for (const Count period : {1, 2, 3, 7, 23, 100, 1'000'000}) {
      CHECK(quick(projection, Periodic{.alpha = alpha, .period = period}).lower <= all.upper);
    }
    if (all.verdict != Verdict::stable || shape.features == 0) continue;
    ++stable;
    const DenseProblem problem(projection);
    Random random(seed);
    Matrix whole = Matrix::Identity(2, 2);
    for (int n = 1; n <= 12; ++n) {
      const auto period = static_cast<int>(random.geometric(0.8));
      whole = product(
          period_mode(problem, random_policy(projection.model(), random), alpha, period), whole);
      CHECK(spectral_norm(whole) <= all.bound_factor * std::pow(all.bound_rate, n));
    }
  }
  CHECK(stable >= 4);
}

TEST_CASE("every period's mode is within the slack of a chord between two branches") {
  const Projection projection = random_projection({.states = 2, .features = 3}, 3);
  const double alpha = GENERATE(0.01, 0.95) * limit_of(projection);
  const FamilyBuilder builder(projection);
  const Family polyline = builder.of_all_periods(alpha, 24);
  const ModeChoice first = polyline.choices().back();
  const auto mode = [&](const Family& family, Index k) { return family.mode({k, first.policy}); };
  const auto last = static_cast<Index>(polyline.branches.size()) - 1;
  for (double period = 1; period < 1e5; period = std::ceil(1.13 * period)) {
    const Matrix wanted = mode(builder.of_periods(alpha, {period}), 0);
    double excess = spectral_norm(wanted - mode(polyline, last)) - polyline.branches.back().slack;
    for (Index a = 0; a < last; ++a) {
      for (Index b = a + 1; b < std::min(last, a + 8); ++b) {
        const auto& [from, to] = std::tie(polyline.branches[a], polyline.branches[b]);
        const double share = (period - from.period) / (to.period - from.period);
        if (share < 0 || share > 1) continue;
        const Matrix chord = (1 - share) * mode(polyline, a) + share * mode(polyline, b);
        excess = std::min(excess, spectral_norm(wanted - chord) - std::min(from.slack, to.slack));
      }
    }
    CAPTURE(period);
    CHECK(excess < 1e-12);
  }
}

TEST_CASE("every lambda of an interval is within the error of a chord between two of its points") {
  const Vector gram{{0.003, 0.2, 1, 1.9}};
  const auto steps = [&](double lambda) -> Vector {
    return gram.array() / (1 - lambda + lambda * gram.array());
  };
  const Polyline polyline = lambda_polyline(1, gram, 0.2, 1, 5);
  REQUIRE(polyline.size() == 5);
  double closest = 0;
  for (double lambda = 0.2001; lambda < 1; lambda += 0.0002) {
    const auto to = polyline.upper_bound(lambda);
    const auto from = std::prev(to);
    const Vector way = steps(to->first) - steps(from->first);
    const Vector gone = steps(lambda) - steps(from->first);
    closest =
        std::max(closest, gap(gone, gone(0) / way(0) * way) / std::min(from->second, to->second));
  }
  CHECK(closest <= 1 + 1e-9);
  CHECK(closest > 0.99);
}

TEST_CASE("bounds made without a list of policies contain those made with one") {
  for (int seed = 0; seed < 16; ++seed) {
    const Projection projection =
        random_projection({.states = 3, .actions = 2 + seed % 2, .features = 2}, seed);
    const Twin twin = every_agent(0.4 * limit_of(projection))[seed % 8].twin();
    const Family family = FamilyBuilder(projection).of({twin});
    WorkBudget first;
    WorkBudget second;
    const FamilyBounds with = bound_family(family, {}, first);
    const FamilyBounds without = bound_family(family, {}, second, ModeEnumeration::never);
    CAPTURE(seed);
    CHECK(without.method() == "structured ellipsoid");
    CHECK(without.lower <= with.norms.upper());
    CHECK(with.lower <= without.norms.upper());
    // Neither search is exact, so each may be a little ahead.
    CHECK(without.lower <= with.lower + 1e-3);
    CHECK(with.norms.upper() <= without.norms.upper() + 1e-3);
  }
}

TEST_CASE("no twin crosses its finite-time bound") {
  int checked = 0;
  for (const ProblemShape& shape : {ProblemShape{.states = 3, .features = 2},
                                    ProblemShape{.states = 40, .actions = 3, .features = 3},
                                    ProblemShape{.states = 6, .features = 0, .termination = 0.1}}) {
    Random random(shape.states);
    const Vector start = 20 * random_matrix(shape.features > 0 ? shape.features : 12, 1, random);
    const Projection projection = random_projection(shape, 2, span_of(start));
    for (const Agent& agent : every_agent(0.3 * limit_of(projection))) {
      const Certificate found = quick(projection, agent);
      if (found.verdict != Verdict::stable) continue;
      ++checked;
      const auto points = find_fixed_points(projection, agent.twin().ridge).points;
      REQUIRE(points.size() == 1);
      const double first_error = (projection.start() - points.front()).norm();
      TwinRun run(projection, agent, 100, 1e3);
      double worst = 0;
      for (Count n = 0; n <= 100; ++n) {
        if (n > 0) run.advance(n, infinity);
        const double bound = found.bound_factor * std::pow(found.bound_rate, n) * first_error;
        worst = std::max(worst, (run.reported() - points.front()).norm() / (bound + 1e-10));
      }
      CAPTURE(shape.states, agent.type());
      CHECK(worst <= 1);
      CHECK(worst > 1e-3);
    }
  }
  CHECK(checked >= 20);
}

TEST_CASE("the radius tends to DLQL's as lambda tends to 0, and to PQVI's as it tends to 1") {
  for (int seed = 0; seed < 8; ++seed) {
    const Projection projection = random_projection({.states = 3, .features = 2}, seed);
    const double alpha = 0.5 * limit_of(projection);
    for (const auto& [end, lambda] :
         {std::pair<Agent, double>(Dlql{.alpha = alpha}, 1e-5), {Pqvi{}, 1 - 1e-5}}) {
      const Certificate limit = quick(projection, end);
      const Certificate close = quick(projection, Geometric{.alpha = alpha, .lambda = lambda});
      CHECK(close.lower == near(limit.upper, 3e-3));
      CHECK(close.upper == near(limit.lower, 3e-3));
    }
  }
}

TEST_CASE("with eta under its limit, a small beta is stable wherever Algorithm 4 is") {
  int checked = 0;
  for (int seed = 0; seed < 12; ++seed) {
    const Projection projection = random_projection({.states = 3, .features = 2}, seed);
    const double alpha = 0.7 * limit_of(projection);
    const double lambda = seed % 3 / 2.0;
    if (quick(projection, Averaged{.alpha = alpha, .lambda = lambda}).verdict != Verdict::stable)
      continue;
    ++checked;
    const double eta = (seed % 2 == 0 ? 0.4 : 0.9) * 2 / (1 - lambda + lambda * 1.4);
    CAPTURE(seed);
    CHECK(quick(projection, TwoLine{.alpha = alpha, .lambda = lambda, .eta = eta, .beta = 1e-5})
              .verdict == Verdict::stable);
  }
  CHECK(checked >= 6);
}

TEST_CASE("uniform tabular twins have the radius of their one-weight model") {
  const Projection projection =
      random_projection({.states = 1500, .actions = 4, .features = 0, .uniform = true}, 0);
  const auto require_radius = [&](const Certificate& found, double radius) {
    CHECK(found.method == "nonnegative");
    CHECK(found.lower <= radius);
    CHECK(found.upper >= radius);
    CHECK(found.upper - found.lower < 1e-8);
  };
  const auto certify = [&](const Agent& agent) {
    return certify_agent(SharedModes(projection), agent, Vector::Zero(6000), {.seconds = 1});
  };
  require_radius(certify(Pqvi{}).certificate, 0.9);
  const auto geometric = certify(Geometric{.alpha = 600, .lambda = 0.5});
  require_radius(geometric.certificate, 1 - 0.01 / 0.55);
  require_radius(*geometric.pathwise, 0.99);
  CHECK(geometric.certificate.local_rate == near(1 - 0.01 / 0.55, 1e-8));

  // With αμ = 0.1 and M = 0.55, the 2 × 2 mode has this trace and determinant.
  const double determinant = 1 - 0.55;
  const double half_trace = (1 - 0.2 * 0.1 * 0.1 + determinant) / 2;
  require_radius(certify(TwoLine{.alpha = 600, .lambda = 0.5, .eta = 1, .beta = 0.2}).certificate,
                 half_trace + std::sqrt(half_trace * half_trace - determinant));
}

TEST_CASE("the nonnegative method agrees with the list of all policies") {
  for (int seed = 0; seed < 16; ++seed) {
    Random random(seed);
    const ProblemShape shape{.states = 4, .branching = 1 + seed % 3, .termination = seed % 2 * 0.2};
    const Projection projection(random_model(shape, random), 0.9,
                                aggregated_features(4, 2, 1 + seed / 8),
                                random_distribution(8, random));
    const Twin twin = every_agent(0.3 * limit_of(projection))[seed % 8].twin();
    const SparseJacobian slope = SparseJacobian::of(projection).value();
    WorkBudget budget;
    const SparseBounds found = bound_sparse({slope, projection, {twin}}, {.width = 1e-9}, budget);
    // For such families one mode is the worst of all products.
    const Family family = FamilyBuilder(projection).of({twin});
    double radius = 0;
    for (const ModeChoice& choice : family.choices()) {
      radius = std::max(radius, std::abs(dominant_eigenvalue(family.mode(choice))));
    }
    CAPTURE(seed);
    CHECK(found.lower == near(radius, 1e-8));
    CHECK(found.norms.upper() == near(radius, 1e-8));
  }
}

TEST_CASE("a twin on the edge of stability is undecided") {
  // The mode is 1 − α(1 − γ).
  CHECK(quick(loop(0.5), Dlql{.alpha = 3.999}).verdict == Verdict::stable);
  CHECK(quick(loop(0.5), Dlql{.alpha = 4}).verdict == Verdict::undecided);
  CHECK(quick(loop(0.5), Dlql{.alpha = 4.001}).verdict == Verdict::unstable);
  // With γ = 1 and a constant among the features, every mode has the eigenvalue 1.
  for (int seed = 0; seed < 10; ++seed) {
    Random random(seed);
    Matrix phi = random_matrix(60, 3, random);
    phi.col(0) = Vector::Ones(60) - phi.col(1);
    phi.col(2) = phi.col(1) + std::pow(10, -seed / 2.0) * phi.col(2);
    const Projection projection(random_model({.states = 30}, random), 1, features_of(phi, 2),
                                random_distribution(60, random));
    CHECK(quick(projection, Pqvi{}).upper >= 1);
    CHECK(quick(projection, Dlql{.alpha = 0.1}).upper >= 1);
  }
}

TEST_CASE("geometric is never stable where its mean does not exist") {
  CHECK(quick(loop(0.5), Averaged{.alpha = 3, .lambda = 0.5}).verdict == Verdict::stable);
  CHECK(quick(loop(0.5), Geometric{.alpha = 2.9, .lambda = 0.5}).verdict == Verdict::stable);
  const auto found =
      certify_agent(SharedModes(loop(0.5)), Geometric{.alpha = 3, .lambda = 0.5}, {}, {});
  CHECK(found.certificate.verdict == Verdict::undecided);
  CHECK(std::isnan(found.certificate.upper));
  CHECK_THAT(found.certificate.note, contains("does not exist"));
  CHECK(found.pathwise->verdict == Verdict::unstable);
  CHECK(found.pathwise->upper == infinity);
}

TEST_CASE("a certificate says what it does not cover") {
  const Certificate ridge = quick(loop(0.5), Regularized{.ridge = 1});
  CHECK(ridge.upper == near(0.25));
  CHECK_THAT(ridge.note, contains("says nothing of θ*"));
  for (const AgentOptions& options : {AgentOptions{.decay = 100}, AgentOptions{.tail = 0.5}}) {
    const Certificate found = quick(loop(0.5), Agent(Dlql{.alpha = 1}, options));
    CHECK(found.upper == near(0.5));
    CHECK(std::isnan(found.bound_factor));
    CHECK_THAT(found.note, contains("no finite-time bound"));
  }
  const Certificate overflowing = quick(loop(0.5), Periodic{.alpha = 9, .period = 1000});
  CHECK(overflowing.verdict != Verdict::stable);
  CHECK_THAT(overflowing.note, contains("overflows"));
}

TEST_CASE("a quick certificate is reproducible, and skips a costly problem with a reason") {
  const Projection projection = random_projection({.states = 30, .features = 4}, 0);
  const Certificate first = quick(projection, Pqvi{});
  const Certificate second = quick(projection, Pqvi{});
  CHECK(first.lower == second.lower);
  CHECK(first.upper == second.upper);
  CHECK(first.witness.empty());

  const Certificate skipped = quick(random_projection({.states = 100, .features = 120}, 0), Pqvi{});
  CHECK(skipped.verdict == Verdict::undecided);
  CHECK_THAT(skipped.note, contains("`certify`"));
}

TEST_CASE("a problem too large for its time still gets valid bounds") {
  const Projection large = random_projection({.states = 100, .features = 120}, 0);
  const Certificate found =
      certify_agent(SharedModes(large), Regularized{.ridge = 1}, {}, {.seconds = 0.01}).certificate;
  CHECK(found.method == "coarse");
  CHECK(found.verdict == Verdict::stable);

  for (int seed = 0; seed < 16; ++seed) {
    const Projection projection =
        random_projection({.states = 3, .actions = 1 + seed / 8, .features = 3}, seed);
    const Agent agent = every_agent(0.8 * limit_of(projection))[seed % 8];
    CHECK(coarse_bound(projection, {agent.twin()}).rate >= quick(projection, agent).lower);
  }
  CHECK(coarse_bound(loop(0.5), {Agent(Dlql{.alpha = 0.2}).twin()}).rate == near(0.9));
}

TEST_CASE("advice finds the best rates and the largest beta of a scalar problem") {
  // The 2 × 2 mode has determinant 1 − η and trace 2 − η − βηα(1 − γ), so β < 12 is stable.
  const Agent agent = TwoLine{.alpha = 1, .lambda = 0, .eta = 0.5, .beta = 1};
  const Advice advice = advise(SharedModes(loop(0.5)), {agent}, Vector::Constant(1, 2), {});
  REQUIRE(advice.grid.size() == 45);
  for (const auto& setting : advice.grid) {
    const double mode =
        1 - 0.5 * setting.alpha / (1 - setting.lambda + setting.lambda * setting.alpha);
    CHECK(setting.upper == near(mode, 1e-9));
    CHECK(setting.local_rate == near(mode));
  }
  std::string text;
  for (const auto& finding : advice.findings) text += finding + '\n';
  CHECK_THAT(text, contains("endpoint case (i) holds"));
  CHECK_THAT(text, contains("stable at all of [0, 1]."));
  CHECK_THAT(text, contains("per boundary is 0.101, at α = 1.8 and λ = 0."));
  CHECK_THAT(text, contains("per sample is 0.101, at α = 1.8 and λ = 0 (mean period 1)"));
  CHECK_THAT(text, contains("largest β certified stable is 11"));
}
