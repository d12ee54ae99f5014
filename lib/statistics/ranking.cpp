#include "statistics/ranking.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "statistics/growth.hpp"
#include "statistics/moments.hpp"
#include "statistics/rounding.hpp"

namespace qtarget::detail {
namespace {

/// Scores within this share of each other are a tie, however many seeds show the gap.
constexpr double tie_share = 0.02;

/// A difference between scores below this share of their mean is put down to rounding.
constexpr double score_rounding = 1e-9;

/// With this many seeds, the chance that one of two equal agents loses on all of them is 2⁻⁷.
constexpr std::size_t fewest_seeds_for_sign_test = 8;

struct Measure {
  const char* name;
  double Measurement::*score;
  double sign;  ///< Turns a score into a loss.
  /// Whether a seed's score is a square, and the agent's score is the root of their mean.
  bool rooted = false;

  bool is_from_fixed_point() const {
    return score == &Measurement::squared_error || score == &Measurement::squared_weighted_error;
  }
};

constexpr Measure weighted_measure{"weighted_error", &Measurement::squared_weighted_error, 1, true};

/// In order of preference.
constexpr std::array<Measure, 5> measures{{{"mse", &Measurement::squared_error, 1},
                                           {"q_error", &Measurement::q_error, 1},
                                           {"policy_value", &Measurement::policy_value, -1},
                                           {"policy_return", &Measurement::policy_return, -1},
                                           {"episode_return", &Measurement::episode_return, -1}}};

/// One agent's seeds under one measure.
struct AgentScores {
  const AgentResult* agent;
  const Measure* measure;
  std::vector<double> losses{};  ///< Infinite where the seed diverged, and NaN where not measured.
  Moments score{};
  double rounding = 0;  ///< A difference in the score below this means nothing.
  bool runs_away = false;

  Count diverged() const { return agent->sampled->diverged; }

  Estimate estimate() const {
    if (measure->rooted) return score.root_estimate();
    return measure->sign > 0 ? score.positive_estimate() : score.estimate();
  }
  double value() const { return measure->rooted ? std::sqrt(score.mean()) : score.mean(); }
};

/// `largest_eigenvalue` is G's, which bounds the weighted error that rounding can cause.
AgentScores scores_of(const SeedStatistics& statistics, const AgentResult& agent,
                      const Measure& measure, double largest_eigenvalue) {
  AgentScores entry{&agent, &measure};
  Moments norm;
  for (Count seed = 0; seed < agent.sampled->seeds; ++seed) {
    const auto last = statistics.last(seed);
    entry.losses.push_back(last ? measure.sign * (*last).*measure.score : infinity);
    if (!last) continue;
    entry.score.add((*last).*measure.score);
    norm.add(last->norm);
  }
  const double in_weights = accuracy_of_weights * std::fmax(0.0, norm.mean());
  const double in_score = measure.is_from_fixed_point() ? in_weights * in_weights : in_weights;
  entry.rounding = score_rounding * std::abs(entry.score.mean()) +
                   (&measure == &weighted_measure ? largest_eigenvalue : 1) * in_score;
  return entry;
}

/// Empty unless the measure is known, and means the same, for every agent with a seed left.
std::vector<AgentScores> scores_of_all(std::span<const SeedStatistics> seed_statistics,
                                       std::span<const AgentResult> agents, const Measure& measure,
                                       double largest_eigenvalue) {
  std::vector<AgentScores> entries;
  bool scored = false;
  for (std::size_t k = 0; k < seed_statistics.size(); ++k) {
    if (!agents[k].sampled) continue;
    // An agent with a fixed point of its own measures its errors from there.
    if (agents[k].fixed_point && measure.is_from_fixed_point()) return {};
    const Sampled& sampled = *agents[k].sampled;
    // After a checkpoint of format 1 is resumed, only some of the seeds have a weighted error.
    if (&measure == &weighted_measure && sampled.diverged < sampled.seeds &&
        std::isnan(sampled.weighted_error.value)) {
      return {};
    }
    const AgentScores& entry =
        entries.emplace_back(scores_of(seed_statistics[k], agents[k], measure, largest_eigenvalue));
    if (entry.score.count() == 0 && entry.diverged() < sampled.seeds) return {};
    scored = scored || entry.score.count() > 0;
  }
  return scored ? entries : std::vector<AgentScores>();
}

/// a's loss less b's, over the seeds where both have one.
Moments paired_difference(const AgentScores& a, const AgentScores& b) {
  Moments difference;
  for (std::size_t seed = 0; seed < a.losses.size(); ++seed) {
    const double gap = a.losses[seed] - b.losses[seed];
    if (std::isfinite(gap)) difference.add(gap);
  }
  return difference;
}

/// How far `a` is behind `b`, in the units of their scores. A difference of mean squares is turned
/// into one of their roots by √x − √y = (x − y)/(√x + √y).
Estimate shortfall(const AgentScores& a, const AgentScores& b) {
  const Estimate gap = paired_difference(a, b).estimate();
  const double sum = a.value() + b.value();
  if (!a.measure->rooted || !(sum > 0)) return gap;
  return {gap.value / sum, gap.low / sum, gap.high / sum};
}

bool differ_in_divergence(const AgentScores& a, const AgentScores& b) {
  if (a.diverged() == b.diverged()) return false;
  if (a.diverged() == 0 || b.diverged() == 0) return true;
  Moments difference;
  for (std::size_t seed = 0; seed < a.losses.size(); ++seed) {
    difference.add((a.losses[seed] == infinity) - (b.losses[seed] == infinity));
  }
  return std::abs(difference.mean()) > difference.margin();
}

/// A sign test. A few huge losses can widen the t interval until it includes 0, however plain the
/// order is, and this test is not affected by their size.
bool loses_on_every_seed(const AgentScores& a, const AgentScores& b) {
  for (std::size_t seed = 0; seed < a.losses.size(); ++seed) {
    if (!(a.losses[seed] - b.losses[seed] > 2 * b.rounding)) return false;
  }
  return a.losses.size() >= fewest_seeds_for_sign_test;
}

/// Whether the seeds show that `a` is better than `b`, which follows it in the order.
bool can_tell_apart(const AgentScores& a, const AgentScores& b) {
  if (a.runs_away != b.runs_away || differ_in_divergence(a, b)) return true;
  const double larger = std::max(std::abs(a.value()), std::abs(b.value()));
  if (std::abs(a.value() - b.value()) < tie_share * larger) return false;
  // An interval note says that the agent may be far worse than its seeds show, so it cannot be
  // called the better one.
  if (a.agent->sampled->interval_note) return false;
  if (loses_on_every_seed(b, a)) return true;
  if (b.agent->sampled->interval_note) return false;
  const Moments difference = paired_difference(a, b);
  return std::abs(difference.mean()) > difference.margin() + a.rounding + b.rounding;
}

Ranking rank(std::vector<AgentScores> entries, const Measure& measure, double weight_scale) {
  for (AgentScores& entry : entries) entry.runs_away = runs_away(*entry.agent, weight_scale);
  const auto key = [&](const AgentScores& entry) {
    const double loss = entry.score.count() > 0 ? measure.sign * entry.score.mean() : infinity;
    return std::tuple(entry.runs_away, entry.diverged(), loss);
  };
  std::stable_sort(entries.begin(), entries.end(),
                   [&](const AgentScores& a, const AgentScores& b) { return key(a) < key(b); });

  Ranking ranking{.measure = measure.name};
  for (const AgentScores& entry : entries) {
    ranking.order.push_back({.agent = entry.agent->name,
                             .score = entry.estimate(),
                             .diverged = entry.diverged(),
                             .behind_best = shortfall(entry, entries.front()),
                             .runs_away = entry.runs_away});
  }
  for (std::size_t a = 0; a < entries.size(); ++a) {
    for (std::size_t b = a + 1; b < entries.size(); ++b) {
      if (can_tell_apart(entries[a], entries[b])) continue;
      ranking.order[a].tied_with.push_back(ranking.order[b].agent);
      ranking.order[b].tied_with.push_back(ranking.order[a].agent);
    }
  }
  return ranking;
}

}  // namespace

Ranking rank_agents(std::span<const SeedStatistics> seed_statistics,
                    std::span<const AgentResult> agents, double weight_scale,
                    const ProblemSummary& problem) {
  std::vector<const Measure*> preferred;
  if (problem.ill_conditioned) preferred.push_back(&weighted_measure);
  for (const Measure& measure : measures) preferred.push_back(&measure);
  for (const Measure* measure : preferred) {
    auto entries = scores_of_all(seed_statistics, agents, *measure, 2 / problem.alpha_limit);
    if (!entries.empty()) return rank(std::move(entries), *measure, weight_scale);
  }
  return {};
}

}  // namespace qtarget::detail
