// Ridge, clip, growth, target policies and unavailable actions, from a whole run, against a dense
// model of random problems.
#include <fmt/format.h>

#include <cmath>

#include "linalg/spectrum.hpp"
#include "support/catch.hpp"
#include "support/dense_experiment.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using detail::Matrix, detail::Vector, detail::view_of;
using testing::DenseExperiment;

namespace {

/// Seeds go through tables and features, with and without a target policy and unavailable actions.
DenseExperiment rival_problem(int seed, double gamma = 0.7) {
  return {
      {.states = 6, .actions = 3, .features = seed & 1 ? 4 : 0, .gamma = gamma, .termination = 0.1},
      static_cast<std::uint64_t>(seed),
      {(seed & 2) != 0, (seed & 4) != 0}};
}

double bellman_error_of(const DenseExperiment& dense, const Vector& theta) {
  const Vector g = dense.residual(theta);
  Matrix gram = dense.gram;
  for (Index j = 0; j < gram.rows(); ++j) gram(j, j) += gram(j, j) == 0;  // There, g is 0 too.
  return std::sqrt(g.dot(Vector(*detail::solve_linear(gram, g))));
}

}  // namespace

TEST_CASE("a full batch, the twin and the written recursion agree, and so do their measures") {
  const int seed = GENERATE(range(0, 16));
  DenseExperiment dense = rival_problem(seed);
  const double alpha = 0.4, ridge = 0.05, clip = 0.2, growth = 1.3;
  dense.experiment.agents = {Agent(Periodic{alpha, 2, ridge, clip, growth}, {.batch = full_batch})};
  dense.experiment.run.boundaries = 9;
  dense.experiment.run.seeds = 1;
  const AgentResult result = compare(dense.experiment).agents[0];

  Vector theta = Vector::Zero(dense.phi.cols());
  for (int k = 0; k < 9; ++k) {
    const Vector backup = dense.residual(theta, clip) + dense.gram * theta;
    for (int update = 0; update < static_cast<int>(2 * std::pow(growth, k)); ++update) {
      theta += alpha * (backup - dense.gram * theta - ridge * theta).eval();
    }
  }
  CAPTURE(seed);
  CHECK(testing::gap(view_of(result.reference->theta), theta) < 1e-13);
  CHECK(testing::gap(view_of(result.sampled->theta_mean), theta) < 1e-13);
  const double value_error =
      std::sqrt((dense.phi * theta - dense.exact_q()).cwiseAbs2().dot(dense.distribution));
  CHECK(result.reference->value_error == Approx(value_error).epsilon(1e-10));
  CHECK(result.sampled->value_error.value == Approx(value_error).epsilon(1e-10));
  CHECK(result.reference->bellman_error == Approx(bellman_error_of(dense, theta)).epsilon(1e-10));
  CHECK(result.curve.back().bellman_error == Approx(bellman_error_of(dense, theta)).epsilon(1e-10));
  CHECK(result.curve.back().twin_theta.size() == (seed & 1 ? 4 : 0));
}

TEST_CASE("a ridge shrinks the weights that are never sampled, in the twin as in the agent") {
  // Pair (1, 1) is never sampled. Only with the first table does a max read it.
  const std::string table = GENERATE("[[0,0,1,1,1],[0,1,0,1,0],[1,0,0,1,2],[1,1,1,1,0]]",
                                     "[[0,0,0,1,1],[0,1,0,1,0],[1,0,0,1,2],[1,1,1,1,0]]");
  const std::string options = GENERATE("", ", tail: 0.5", ", decay: 3000");
  Experiment experiment = parse_config("environment: {type: table, transitions: " + table + R"(}
gamma: 0.5
sampling: {distribution: [[0,0,0.3],[0,1,0.3],[1,0,0.4]]}
run: {boundaries: 3000, seeds: 1, theta0: [1, 2, 3, 50]}
agents:
- {type: polyak, alpha: 0.5, tau: 0.2, ridge: 0.001, batch: full)" +
                                           options + R"(}
- {type: periodic, alpha: 0.5, period: 1, growth: 1.0005, ridge: 0.002, batch: full)" +
                                           options + "}",
                                       builtin_registry());
  for (const AgentResult& agent : compare(experiment).agents) {
    CAPTURE(table, options, agent.name);
    CHECK(testing::gap(view_of(agent.reference->theta), view_of(agent.sampled->theta_mean)) < 1e-9);
    CHECK(agent.reference->theta[3] < 25);
    CHECK(agent.fixed_point->theta[3] == 0);
    CHECK(agent.sampled->split.twin == near(agent.sampled->mse, 1e-8));
  }
}

TEST_CASE("each agent's fixed point solves its own equation, and a certified twin reaches it") {
  const int seed = GENERATE(range(0, 24));
  DenseExperiment dense = rival_problem(seed);
  dense.experiment.agents = {Dlql{0.5}, Dlql{0.5, 0.1}, Polyak{.alpha = 0.5, .clip = 0.3},
                             Geometric{0.5, 0.5, 0.02, 0.1, 1.001}, DoubleQ{0.5}};
  dense.experiment.run.boundaries = 6000;
  const Result result = solve(dense.experiment);
  for (std::size_t k = 0; k < result.agents.size(); ++k) {
    CAPTURE(seed, k);
    const Twin twin = dense.experiment.agents[k].twin();
    const AgentResult& agent = result.agents[k];
    CHECK(agent.fixed_point.has_value() == (twin.ridge > 0 || twin.clip < infinity));
    const Vector theta = view_of(agent.fixed_point.value_or(*result.fixed_point).theta);
    CHECK((dense.residual(theta, twin.clip) - twin.ridge * theta).norm() < 1e-12);
    CHECK(agent.certificate->local_verdict == Verdict::stable);
    CHECK(agent.reference->status == Convergence::converged);
  }
  if (seed % 2 == 0) CHECK(result.fixed_point->approximation_error_max < 1e-12);
  CHECK(result.problem->optimal_value ==
        Approx(dense.values(dense.exact_q()).mean()).epsilon(1e-12));
}

TEST_CASE("under a target policy, a certificate is the spectral radius of the one mode") {
  const int seed = GENERATE(3, 7, 11, 15);
  DenseExperiment dense = rival_problem(seed, 0.99);
  const double alpha = 0.3, beta = 0.6, kappa = 0.2;
  dense.experiment.agents = {Dlql{alpha}, DoubleQ{alpha}, GreedyGq{alpha, beta, kappa}};
  dense.experiment.run.boundaries = 1;
  const Result result = solve(dense.experiment);

  const Matrix identity = Matrix::Identity(4, 4), gram = dense.gram;
  Matrix slope(4, 4);  // B − G.
  for (Index j = 0; j < 4; ++j)
    slope.col(j) = dense.residual(identity.col(j)) - dense.residual(Vector::Zero(4));
  Matrix both(8, 8), gradient(8, 8);
  both << identity - alpha / 2 * gram, alpha / 2 * (slope + gram), alpha / 2 * (slope + gram),
      identity - alpha / 2 * gram;
  gradient << identity + alpha * slope, -alpha * (slope + gram).transpose(), beta * slope,
      identity - beta * (gram + kappa * identity);
  const std::array<Matrix, 3> modes{identity + alpha * slope, both, gradient};
  for (std::size_t k = 0; k < modes.size(); ++k) {
    const double radius = std::abs(detail::dominant_eigenvalue(modes[k]));
    const Certificate& certificate = *result.agents[k].certificate;
    CAPTURE(seed, k);
    CHECK(certificate.lower == near(radius, 1e-6));
    CHECK(certificate.upper == near(radius, 1e-6));
    CHECK(certificate.verdict == (radius < 1 ? Verdict::stable : Verdict::unstable));
  }
}

TEST_CASE("with a max, double_q and greedy_gq get a local rate but no certificate and no floor") {
  DenseExperiment dense = rival_problem(1);
  dense.experiment.agents = {DoubleQ{0.1}, GreedyGq{0.1, 0.2}};
  dense.experiment.run.samples = 100;
  for (const AgentResult& agent : compare(dense.experiment).agents) {
    CHECK(agent.certificate->verdict == Verdict::undecided);
    CHECK_THAT(agent.certificate->note, contains("does not cover this update"));
    CHECK(agent.certificate->local_rate < 1);
    CHECK(std::isnan(agent.sampled->predicted_mse));
    CHECK(std::isnan(agent.prediction->mse));
  }
}

TEST_CASE("under a target policy the floor is exact, with a ridge too") {
  DenseExperiment dense = rival_problem(GENERATE(3, 6, 7));
  dense.experiment.agents = {Dlql{0.3}, Periodic{0.3, 5, 0.1}, Polyak{0.3, 0.3, 0.1}};
  dense.experiment.run.samples = 1500;
  dense.experiment.run.seeds = 4000;
  dense.experiment.run.records = 2;
  for (const AgentResult& agent : compare(dense.experiment).agents) {
    CAPTURE(agent.name);
    const Sampled& sampled = *agent.sampled;
    CHECK(sampled.prediction_note.empty());
    CHECK(std::abs(sampled.predicted_mse - sampled.mse) < sampled.mse_high - sampled.mse_low);
  }
}

TEST_CASE("the predicted error follows a ridge, a clip, growth and unavailable actions") {
  const int seed = GENERATE(range(0, 8));
  DenseExperiment dense = rival_problem(seed);
  dense.experiment.agents = {Dlql{0.1, 0.05}, Dlql{.alpha = 0.1, .clip = 0.3},
                             Periodic{.alpha = 0.1, .period = 3, .growth = 1.05},
                             Polyak{0.1, 0.1, 0.02, 0.5}};
  dense.experiment.run.samples = 4000;
  dense.experiment.run.seeds = 400;
  dense.experiment.run.records = 5;
  for (const AgentResult& agent : compare(dense.experiment).agents) {
    CAPTURE(seed, agent.name);
    CHECK(agent.prediction->mse / agent.sampled->mse == near(1, 0.2));
  }
}

TEST_CASE("no sampler and no exploration takes an unavailable action") {
  const Behaviour greedy{.policy = "epsilon_greedy", .epsilon = 0.5};
  DenseExperiment dense = rival_problem(4);
  dense.experiment.run.sampling = GENERATE_COPY(as<Sampling>(), Iid{}, Trajectory{}, Replay{},
                                                Dataset{}, Trajectory{greedy}, Replay{100, greedy});
  dense.experiment.agents = {Dlql{0.05}, GreedyGq{0.05, 0.05}, Agent(Pqvi{}, {.batch = 2000})};
  // A max that read an unavailable pair would carry this start into the other values.
  dense.experiment.run.theta0 = detail::to_std((dense.policy.array() == 0).cast<double>() * 100);
  dense.experiment.run.seeds = 2;
  const Result result = train(dense.experiment);
  for (const AgentResult& agent : result.agents) {
    CAPTURE(agent.name);
    for (Index pair = 0; pair < dense.policy.size(); ++pair) {
      if (dense.policy[pair] == 0) CHECK(agent.sampled->theta_mean[pair] == 100);
    }
    CHECK(agent.sampled->q_error.value < 0.3);
  }
  for (const std::string& warning : result.warnings) CHECK_THAT(warning, !contains("rank"));

  Learner learner(*dense.experiment.environment, DoubleQ{});
  for (int k = 0; k < 200; ++k) CHECK(dense.policy[learner.act(0, 0.5)] > 0);
}

TEST_CASE("faulty options of the rivals are refused with their place and cause") {
  const auto run = [](const std::string& text) {
    const std::string table =
        "environment: {type: table, transitions: [[0,0,0,1,1,0], [0,1,0,1,0,1], "
        "[0,2,0,1,-.inf,0]]}\n";
    compare(parse_config(table + text, builtin_registry()));
  };
  const std::string usual = "gamma: 0.9\nagents: [{type: dlql}]\n";
  CHECK_THROWS_WITH(run(usual + "target_policy: [[0,0,0.5],[0,1,0.4]]"),
                    contains("state 0 sum to 0.9, not 1"));
  CHECK_THROWS_WITH(run(usual + "target_policy: [[0,0,0.5],[0,2,0.5]]"),
                    contains(":4: target_policy: takes state 0, action 2, but"));
  CHECK_THROWS_WITH(run(usual + "target_policy: unifrom"), contains("'uniform'"));
  CHECK_THROWS_WITH(run(usual + "run: {target_policy: uniform}"), contains("belongs at the top"));
  CHECK_THROWS_WITH(run(usual + "sampling: {distribution: [[0,2,1]]}"), contains("not available"));
  CHECK_THROWS_WITH(run("gamma: 1\nagents: [{type: dlql}]\ntarget_policy: [[0,0,1]]"),
                    contains("never does after action 0 in state 0"));
  CHECK_THROWS_WITH(run("gamma: 0.9\nagents: [{type: periodic, growth: 0.9}]"),
                    contains("agents[0].growth"));
  CHECK_THROWS_WITH(run("gamma: 0.9\nagents: [{type: periodic, growth: 2}]\nrun: {boundaries: 99}"),
                    contains("99 boundaries take over"));
}

TEST_CASE("episodes and the paths of the weights are stored and read back") {
  // Each episode is one step, and the one weight halves its distance from the reward in each.
  const Result result = train(parse_config(R"(
environment: {type: table, transitions: [[0, 0, 0, 1, 4, true]]}
gamma: 0.9
sampling: {type: trajectory, policy: epsilon_greedy}
agents: [{type: dlql, alpha: 0.5}]
run: {samples: 3, seeds: 2})",
                                           builtin_registry()));
  const testing::Scratch folder;
  result.save(folder / "run");
  const AgentResult agent = Result::load(folder / "run").agents[0];
  REQUIRE(agent.episodes.size() == 3);
  CHECK(agent.episodes[2].episode == 3);
  CHECK(agent.episodes[2].episode_return == 4);
  CHECK(agent.episodes[2].steps == 1);
  CHECK(agent.curve[2].episodes == 2);
  CHECK(agent.curve[2].theta == std::vector{3.0});
  CHECK(agent.curve[2].twin_theta.empty());
}

TEST_CASE("an agent that can move a weight which no sampled pair has is not called stable") {
  const int actions = GENERATE(range(2, 7));
  // The last action is never sampled. Its value stays 0 in θ*, where it is the greedy one.
  std::string rows, distribution;
  for (int a = 0; a < actions; ++a) {
    rows += fmt::format("[0, {}, 0, 1, {}],", a, -1 - a);
    if (a < actions - 1) distribution += fmt::format("[0, {}, {}],", a, 1.0 / (actions - 1));
  }
  const Result result = solve(parse_config(
      fmt::format("environment: {{type: table, transitions: [{}]}}\ngamma: 0.9\n"
                  "sampling: {{type: iid, distribution: [{}]}}\nrun: {{samples: 20000}}\n"
                  "agents: [{{type: greedy_gq, alpha: 0.1, beta: 0.1}}]",
                  rows, distribution),
      builtin_registry()));
  const AgentResult& agent = result.agents[0];
  CHECK(agent.certificate->local_verdict == Verdict::undecided);
  CHECK(agent.reference->error > 0.01);
  CHECK(agent.reference->residual < 1e-6);
}

TEST_CASE("the rate of a ridge agent includes that of an unsampled weight which its target reads") {
  const Result result = solve(parse_config(R"(
environment: {type: table, transitions: [[0, 0, 0, 1, 1], [0, 1, 0, 1, 0]]}
gamma: 0.9
sampling: {type: iid, distribution: [[0, 0, 1]]}
agents: [{type: dlql, alpha: 0.5, ridge: 0.0001}]
run: {theta0: [0, 100], samples: 2000}
)",
                                           builtin_registry()));
  const AgentResult& agent = result.agents[0];
  CHECK(agent.certificate->local_rate == near(1 - 0.5 * 0.0001));
  CHECK(agent.certificate->upper == near(1 - 0.5 * 0.0001));
  const std::vector<double>& theta = agent.reference->theta;
  CHECK(agent.reference->residual ==
        near(std::abs((1 + 0.9 * theta[1]) / 1.0001 - theta[0]), 1e-9));
}
