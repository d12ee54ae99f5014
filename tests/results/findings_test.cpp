// Every finding is held against the figures of the result that it stands in.
#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <functional>
#include <set>

#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

Experiment experiment_from(const std::string& config) {
  return parse_config(config, builtin_registry());
}

std::string findings_text(const Result& result) {
  std::string text;
  for (const std::string& sentence : result.findings) text += sentence + "\n";
  return text;
}

/// Two states with the features (1, 0) and (2, `second`). Both lead to the second state, which pays
/// 0 or `reward`. With a small `second`, plain TD diverges on it.
std::string two_states(double second, double reward, const std::string& rest) {
  return fmt::format(
      "environment: {{type: table, transitions: [[0,0,1,1,0], [1,0,1,0.5,0], [1,0,1,0.5,{}]]}}\n"
      "gamma: 0.95\nfeatures: {{type: matrix, rows: [[0,0,1,0], [1,0,2,{}]]}}\n{}",
      reward, second, rest);
}

std::string random_agent(const char* name, Random& random) {
  const double alpha = std::pow(10, random.uniform(-2.5, 0));
  const std::string types[] = {
      fmt::format("dlql, alpha: {}", alpha),
      fmt::format("periodic, alpha: {}, period: {}", alpha, 1 + random.below(60)),
      fmt::format("geometric, alpha: {}, lambda: {}", alpha, random.uniform(0, 0.98)),
      fmt::format("polyak, alpha: {}, tau: 0.1", alpha),
      fmt::format("two_line, alpha: {}, lambda: 0.7", alpha),
      "pqvi, batch: 20",
      "regularized, batch: 20"};
  return fmt::format("- {{name: {}, type: {}{}}}\n", name, types[random.below(7)],
                     random.below(5) == 0 ? ", decay: 100" : "");
}

/// A small off-policy problem with rewards on any scale, on which many agents are unstable.
std::string random_config(Random& random) {
  const Index states = 2 + random.below(3), actions = 1 + random.below(2);
  const Index features = 1 + random.below(3);
  const double scale = std::pow(10, random.below(3) == 0 ? random.uniform(-12, 6) : 0);
  std::string transitions, rows;
  for (Index pair = 0; pair < states * actions; ++pair) {
    const std::string head = fmt::format("[{}, {}", pair / actions, pair % actions);
    const double chance = random.below(4) == 0 ? 0.01 : 0.5;
    for (const double probability : {chance, 1 - chance}) {
      transitions += fmt::format("{}, {}, {}, {}], ", head, random.below(states), probability,
                                 scale * random.normal() / probability);
    }
    rows += head;
    for (Index j = 0; j < features; ++j) rows += fmt::format(", {}", std::exp(random.normal()) / 2);
    rows += "], ";
  }
  std::string config = fmt::format(
      "environment: {{type: table, transitions: [{}]}}\ngamma: {}\n"
      "run: {{samples: {}, seeds: 8, records: 21}}\n",
      transitions, random.uniform(0.3, 0.99), 200 << random.below(5));
  if (random.below(4) > 0) config += fmt::format("features: {{type: matrix, rows: [{}]}}\n", rows);
  config += "agents:\n";
  for (const char* name : {"A1", "B2", "C3"}) config += random_agent(name, random);
  return config;
}

bool has(const std::string& sentence, const std::string& words) {
  return sentence.find(words) != std::string::npos;
}

double number_after(const std::string& sentence, const std::string& words) {
  return std::strtod(sentence.c_str() + sentence.find(words) + words.size(), nullptr);
}

using Figures = const AgentResult&;

bool twin_ends(Figures a, Convergence status) { return a.reference->status == status; }
bool lost_any(Figures a) { return a.sampled->diverged > 0; }
bool is_most(Figures a, double term) {
  return term > a.sampled->mse / 2 && !a.sampled->interval_note;
}

double twin_share(Figures a) {
  return std::pow(a.reference->weighted_error / a.sampled->weighted_error.value, 2);
}

/// The words of each claim about some agents, and what must then hold of each of them.
const std::vector<std::pair<std::string, std::function<bool(Figures)>>> claims_on_agents{
    {"and so does the twin",
     [](Figures a) { return lost_any(a) && twin_ends(a, Convergence::diverged); }},
    {"though the twin converges",
     [](Figures a) { return lost_any(a) && twin_ends(a, Convergence::converged); }},
    {"Seeds diverge", lost_any},
    {"The weights run away",
     [](Figures a) {
       return !lost_any(a) && (a.curve.back().mse > a.curve[0].mse ||
                               a.curve.back().norm_mean > a.curve[0].norm_mean);
     }},
    {"The twin diverges", [](Figures a) { return twin_ends(a, Convergence::diverged); }},
    {"The twin converges", [](Figures a) { return twin_ends(a, Convergence::converged); }},
    {"has not converged", [](Figures a) { return twin_ends(a, Convergence::unconverged); }},
    {"ten times as far", [](Figures a) { return a.reference->error > 10 * a.curve[0].twin_error; }},
    {"local rate is above 1",
     [](Figures a) { return a.certificate->local_rate > 1 && a.certificate->lower > 1 - 1e-6; }},
    {"own fixed point", [](Figures a) { return a.type == "regularized"; }},
    {"falls below 10⁻⁹", [](Figures a) { return a.sampled->mse < 1e-18 * a.curve[0].mse; }},
    {"not to be trusted", [](Figures a) { return a.sampled->interval_note.has_value(); }},
    {"is the twin's own", [](Figures a) { return is_most(a, a.sampled->split.twin); }},
    {"is bias", [](Figures a) { return is_most(a, a.sampled->split.bias.value); }},
    {"is variance", [](Figures a) { return is_most(a, a.sampled->split.variance.value); }},
    {"about as much weighted error",
     [](Figures a) { return twin_share(a) > 0.5 && twin_share(a) < 2; }},
    {"comes from sampling", [](Figures a) { return twin_share(a) < 0.5; }},
    {"stable near its fixed point",
     [](Figures a) {
       const Certificate& c = *a.certificate;
       return c.local_verdict == Verdict::stable && c.local_rate < 1 &&
              c.verdict != Verdict::stable;
     }},
    {"did not settle whether there is a guarantee",
     [](Figures a) {
       const Certificate& c = *a.certificate;
       return c.verdict == Verdict::undecided && (!c.tried() || (c.lower <= 1 && c.upper >= 1));
     }},
    {"certified to converge",
     [](Figures a) { return a.certificate->upper < 1 && !twin_ends(a, Convergence::diverged); }}};

std::vector<std::size_t> agents_named(const std::string& sentence, const Result& result) {
  std::vector<std::size_t> named;
  for (std::size_t k = 0; k < result.agents.size(); ++k) {
    if (has(sentence, "every agent") || has(sentence, result.agents[k].name)) named.push_back(k);
  }
  REQUIRE(!named.empty());
  return named;
}

/// A claim that gives the range of a figure over some agents, just after its words.
struct RangeClaim {
  std::string words, before_range;
  std::function<double(Figures)> figure;
  bool predicted = true;
};

const std::vector<RangeClaim> claims_of_ranges{
    {"a sampled run's rms", "end is ", [](Figures a) { return std::sqrt(a.prediction->mse); }},
    {"a sampled run's weighted", "end is ", [](Figures a) { return a.prediction->weighted_error; }},
    {"measured rms error", "error is ",
     [](Figures a) { return std::sqrt(a.sampled->mse / a.sampled->predicted_final_mse); }},
    {"measured weighted error", "error is ",
     [](Figures a) {
       return a.sampled->weighted_error.value / a.sampled->predicted_weighted_error;
     }},
    {"predicts that bias", "makes up ",
     [](Figures a) { return 100 * a.prediction->bias / a.prediction->mse; }},
    {"twin's weighted error", "end is ", [](Figures a) { return a.reference->weighted_error; },
     false},
    {"the weighted error at", "end is ", [](Figures a) { return a.sampled->weighted_error.value; },
     false}};

void check_range(const std::string& sentence, const RangeClaim& claim, const Result& result) {
  const std::string range = sentence.substr(sentence.find(claim.before_range));
  const double low = number_after(range, claim.before_range);
  const double high = has(range, " to ") ? number_after(range, " to ") : low;
  // The numbers have three digits, two decimals or, as percentages, none.
  const double decimals = has(range, "%") ? 0.5 : has(range, "times") ? 0.005 : 0;
  for (const std::size_t k : agents_named(sentence, result)) {
    const AgentResult& agent = result.agents[k];
    CHECK(claim.figure(agent) >= 0.995 * low - decimals);
    CHECK(claim.figure(agent) <= 1.005 * high + decimals);
    if (claim.predicted) CHECK(agent.prediction->note.empty());
  }
}

/// Follows each piece of advice in the sentence, and compares the floor that then comes out.
void check_advice(const std::string& sentence, const Experiment& experiment, std::size_t agent,
                  double floor) {
  for (const std::string parameter : {"alpha", "batch"}) {
    if (!has(sentence, "with " + parameter)) continue;
    Experiment advised = experiment;
    advised.agents = {
        experiment.agents[agent].with(parameter, number_after(sentence, "with " + parameter))};
    // A two-line agent would choose its other steps anew.
    if (advised.agents[0].type() == "two_line") continue;
    CHECK(compare(advised, {.threads = 1}).agents[0].sampled->predicted_mse < floor);
  }
}

void check_ranking(const std::string& sentence, const Result& result) {
  const std::vector<Rank>& order = result.ranking->order;
  const Rank &best = order[0], &second = order[1];
  CHECK(has(sentence, ", " + best.agent));
  CHECK((!best.runs_away && best.diverged == 0));
  if (!has(sentence, "ranks first") || second.runs_away) return;
  CHECK(std::abs(best.score.value - second.score.value) >= 0.02 * std::abs(best.score.value));
  for (const AgentResult& agent : result.agents) {
    const bool quoted = agent.name == second.agent && has(sentence, "95% interval");
    if (agent.name == best.agent || quoted) CHECK(!agent.sampled->interval_note);
  }
}

/// Returns the words of the claim that the sentence makes. A sentence that it does not know fails.
std::string check_finding(const std::string& sentence, const Experiment& experiment,
                          const Result& result) {
  const FixedPoint& point = *result.fixed_point;
  for (const auto& [words, holds] : claims_on_agents) {
    if (!has(sentence, words)) continue;
    for (const std::size_t k : agents_named(sentence, result)) CHECK(holds(result.agents[k]));
    return words;
  }
  for (const RangeClaim& claim : claims_of_ranges) {
    if (!has(sentence, claim.words)) continue;
    check_range(sentence, claim, result);
    return claim.words;
  }
  if (has(sentence, "badly conditioned")) {
    CHECK(result.problem->condition_number > 400);
    return "badly conditioned";
  }
  if (has(sentence, "On the model")) {
    const std::size_t k = agents_named(sentence, result).front();
    const bool lower = has(sentence, "falls from");
    check_advice(sentence, experiment, k,
                 lower ? result.agents[k].sampled->predicted_mse : infinity);
    return lower ? "lower floor" : "stable setting";
  }
  if (has(sentence, "times the floor")) {
    for (const std::size_t k : agents_named(sentence, result)) {
      const Sampled& sampled = *result.agents[k].sampled;
      CHECK(sampled.mse / sampled.predicted_mse > number_after(sentence, "mse is ") - 0.005);
      CHECK((!sampled.interval_note && sampled.prediction_note.empty()));
    }
    return "floor";
  }
  if (has(sentence, "At these settings")) {
    check_ranking(sentence, result);
    return has(sentence, "ranks first") ? "first" : "tie";
  }
  if (has(sentence, "none is named the best")) {
    for (const Rank& rank : result.ranking->order) CHECK(rank.runs_away);
    return "no best";
  }
  if (has(sentence, "its Q-values are Q*")) {
    CHECK(point.approximation_error_max <= 1e-7 * std::abs(result.problem->optimal_value));
  }
  const std::pair<const char*, FixedPointStatus> statuses[] = {
      {"is unique", FixedPointStatus::unique},
      {"there may be others", FixedPointStatus::found},
      {"fixed points were found", FixedPointStatus::several},
      {"not isolated", FixedPointStatus::several},
      {"θ* exists", FixedPointStatus::none},
      {"one may exist", FixedPointStatus::not_found}};
  for (const auto& [words, status] : statuses) {
    if (!has(sentence, words)) continue;
    CHECK(point.status == status);
    return words;
  }
  FAIL("this test does not know the finding");
  return "";
}

struct Coverage {
  int unnoted_misses = 0;
  int notes = 0;
};

/// Over 60 values of `run.seed`.
Coverage coverage(const std::string& config, double true_mse, bool with_model = true) {
  Experiment experiment = experiment_from(config);
  Coverage found;
  for (experiment.run.seed = 0; experiment.run.seed < 60; ++experiment.run.seed) {
    const Control control{.threads = 1};
    const Result result = with_model ? compare(experiment, control) : train(experiment, control);
    const Sampled& sampled = *result.agents[0].sampled;
    const bool missed = true_mse < sampled.mse_low || true_mse > sampled.mse_high;
    found.notes += sampled.interval_note ? 1 : 0;
    found.unnoted_misses += missed && !sampled.interval_note ? 1 : 0;
  }
  return found;
}

/// One state that pays 0 or, with that chance, 1/chance. At gamma 0 an agent is a running average.
std::string bandit(double chance, const std::string& agent, Count samples) {
  return fmt::format(
      "environment: {{type: table, transitions: [[0,0,0,{},0], [0,0,0,{},{}]]}}\n"
      "gamma: 0\nagents: [{}]\nrun: {{samples: {}}}",
      1 - chance, chance, 1 / chance, agent, samples);
}

}  // namespace

TEST_CASE("on random problems, every finding agrees with the figures beside it") {
  Random random(2026);
  std::set<std::string> made;
  for (int problem = 0; problem < 150; ++problem) {
    const std::string config = random_config(random);
    const Experiment experiment = experiment_from(config);
    const Result result = problem % 8 == 0 ? solve(experiment) : compare(experiment);
    for (const std::string& sentence : result.findings) {
      CAPTURE(config, sentence);
      made.insert(check_finding(sentence, experiment, result));
    }
  }
  CHECK(made.size() >= 20);
}

TEST_CASE("a smaller step is not advised where it would make the agent unstable") {
  const auto with_step = [](double alpha) {
    return compare(experiment_from(two_states(
        1, 1,
        fmt::format("agents: [{{type: periodic, alpha: {}, period: 250}}]\nrun: {{samples: 2e6}}",
                    alpha))));
  };
  REQUIRE(with_step(0.0035).agents[0].certificate->lower > 1);
  const std::string text = findings_text(with_step(0.007));
  CHECK_THAT(text, contains("with batch 2"));
  CHECK_THAT(text, !contains("alpha"));
}

TEST_CASE("a verdict on the first step is given under decay only where it covers the later ones") {
  const auto certificate = [](const std::string& agent) {
    const Result result = solve(experiment_from(two_states(0.5, 1, "agents: [" + agent + "]")));
    return *result.agents[0].certificate;
  };
  CHECK(certificate("{type: periodic, alpha: 0.1, period: 2000}").verdict == Verdict::stable);
  for (const char* agent : {"{type: periodic, alpha: 0.1, period: 2000, decay: 500}",
                            "{type: geometric, alpha: 0.1, lambda: 0.9999, decay: 500}",
                            "{type: dlql, alpha: 3, decay: 500}"}) {
    CHECK(certificate(agent).verdict == Verdict::undecided);
    CHECK(std::isnan(certificate(agent).upper));
  }
  CHECK(certificate("{type: pqvi, decay: 500}").verdict == Verdict::stable);
}

TEST_CASE("no agent ranks first among agents that all run away, with twins or without") {
  for (const Count samples : {100, 200, 300}) {
    const Experiment experiment =
        experiment_from(two_states(0, 0,
                                   fmt::format("agents: [{{type: dlql, alpha: [0.2, 0.3]}}]\n"
                                               "run: {{samples: {}, theta0: [1, 0]}}",
                                               samples)));
    for (const Result& result : {compare(experiment), train(experiment)}) {
      CHECK_THAT(findings_text(result), contains("none is named the best"));
      CHECK_THAT(findings_text(result), !contains("ranks first"));
    }
  }
}

TEST_CASE("Q-values are called Q* on the scale of each pair") {
  const auto said_of = [](double small, double large) {
    return findings_text(solve(experiment_from(fmt::format(
        "environment: {{type: table, transitions: [[0,0,0,1,{0}], [0,1,0,1,-{0}], [0,2,0,1,-{1}]]}}"
        "\ngamma: 0\nfeatures: {{type: matrix, rows: [[0,0,1,0], [0,1,1,0], [0,2,0,1]]}}",
        small, large))));
  };
  CHECK_THAT(said_of(1e-12, 1e-12), contains("miss Q* by 8.16e-13"));
  CHECK_THAT(said_of(1, 1e13), contains("miss Q* by 0.816"));
}

// A running average with step α has α/(2 − α) of the variance of its samples.
TEST_CASE("an interval that misses a rare reward says so, and a sound one seldom has a note") {
  const std::string agent = "{type: dlql, alpha: 0.2}";
  for (const bool with_model : {true, false}) {
    CHECK(coverage(bandit(0.002, agent, 600), 499 * 0.2 / 1.8, with_model).unnoted_misses <= 9);
    CHECK(coverage(bandit(0.5, agent, 600), 0.2 / 1.8, with_model).notes <= 12);
  }
}

// With α = 1 each boundary halves the error of 2, and each of n samples ends a period with chance
// 1 − λ. So the mse is 4·(λ + (1 − λ)/4)ⁿ.
TEST_CASE("an interval that misses the rare runs of long periods says so") {
  const std::string config =
      "environment: {type: table, transitions: [[0,0,0,1,1]]}\ngamma: 0.5\n"
      "agents: [{type: geometric, alpha: 1, lambda: 0.98}]\nrun: {samples: 500}";
  CHECK(coverage(config, 4 * std::pow(0.98 + 0.02 / 4, 500)).unnoted_misses <= 9);
}

TEST_CASE("a policy curve that is thinned says so, and can be asked for in full") {
  Experiment experiment = experiment_from(
      "environment: {type: garnet, states: 30}\ngamma: 0.99\nagents: [dlql]\n"
      "run: {samples: 400, seeds: 300, records: 41}");
  const Result thinned = train(experiment);
  CHECK_THAT(thinned.warnings.at(0), contains("of the 41 records; `run.policy_records`"));
  CHECK_THAT(thinned.table(), contains("of 41 records"));

  experiment.run.seeds = 2;
  experiment.run.policy_records = 5;
  const Result asked = train(experiment);
  for (std::size_t record = 0; record < 41; ++record) {
    CHECK(std::isnan(asked.agents[0].curve[record].policy_value) == (record % 10 != 0));
  }
}
