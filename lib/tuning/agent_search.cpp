#include "tuning/agent_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/streams.hpp"
#include "io/scalars.hpp"

namespace qtarget::detail {
namespace {

/// The first round takes this many settings from the prediction, and spreads the rest more widely
/// in case the prediction is wrong.
constexpr std::size_t predicted_guesses = 3;
/// A return has no natural zero. So its loss is its shortfall from the best trial's, plus this
/// share of the largest shortfall.
constexpr double return_loss_floor = 0.1;

/// Infinite for a loss that is not known, and finite for a loss of 0.
double log_loss(double loss) {
  return std::isnan(loss) ? infinity : std::log(loss + std::numeric_limits<double>::min());
}

}  // namespace

AgentSearch::AgentSearch(const Agent& agent, const Agent& resolved, double updates, Count seed)
    : agent_(agent), axes_(search_axes(agent, resolved, updates)), seed_(seed) {
  for (const SearchAxis& axis : axes_) default_.push_back(resolved.get(axis.name()).value());
}

Count AgentSearch::rounds() const {
  return axes_.empty() ? 0 : rounds_per_parameter * std::ssize(axes_) - final_seeds_factor;
}

Agent AgentSearch::agent_at(const SearchSetting& setting) const {
  Agent agent = agent_;
  for (std::size_t i = 0; i < axes_.size(); ++i) agent = agent.with(axes_[i].name(), setting.at(i));
  return agent;
}

SearchPoint AgentSearch::point_of(const SearchSetting& setting) const {
  SearchPoint point;
  for (std::size_t i = 0; i < axes_.size(); ++i)
    point.push_back(axes_[i].coordinate(setting.at(i)));
  return point;
}

SearchSetting AgentSearch::setting_at(const SearchPoint& point) const {
  SearchSetting setting;
  for (std::size_t i = 0; i < axes_.size(); ++i) setting.push_back(axes_[i].value(point[i]));
  return setting;
}

SearchBox AgentSearch::box() const {
  SearchBox box{{}, [this](const SearchPoint& point) { return point_of(setting_at(point)); }};
  for (const SearchAxis& axis : axes_) box.widths.push_back(axis.width());
  return box;
}

std::vector<SearchSetting> AgentSearch::guess_from(
    const std::function<double(const Agent&)>& predicted_loss) const {
  const SearchBox space = box();
  const Count rounds = predictions_per_parameter * std::ssize(axes_) / trials_per_round;
  std::vector<Evaluated> predicted;
  for (Count round = 0; round < rounds; ++round) {
    const Random random = stream(Purpose::search, seed_, round);
    for (const SearchPoint& point :
         round == 0 ? first_points(space, {point_of(default_)}, trials_per_round, random)
                    : next_points(space, predicted, trials_per_round, random)) {
      predicted.push_back({point, log_loss(predicted_loss(agent_at(setting_at(point))))});
    }
    if (std::ranges::min(predicted, {}, &Evaluated::value).value == infinity) return {};
  }
  std::vector<SearchSetting> guesses;
  for (const Evaluated& each :
       final_points(space, predicted, predicted_guesses, stream(Purpose::search, seed_, rounds))) {
    guesses.push_back(setting_at(each.point));
  }
  return guesses;
}

std::vector<Evaluated> AgentSearch::evaluated(const Measure& measure) const {
  const auto loss_of = [&](const Trial& trial) {
    return trial.diverged > 0 ? unknown : measure.sign * trial.score.mean();
  };
  double least = infinity, most = -infinity;
  for (const Trial& trial : trials_) {
    least = std::fmin(least, loss_of(trial));
    most = std::fmax(most, loss_of(trial));
  }
  const double zero = measure.sign > 0 ? 0 : least - return_loss_floor * (most - least);
  std::vector<Evaluated> all;
  for (const Trial& trial : trials_)
    all.push_back({point_of(trial.setting), log_loss(loss_of(trial) - zero)});
  return all;
}

void AgentSearch::set_pending(const std::vector<SearchPoint>& points) {
  for (const SearchPoint& point : points) pending_.push_back({setting_at(point)});
}

void AgentSearch::propose_round(Count round, const Measure& measure) {
  if (round >= rounds()) return;
  const Random random = stream(Purpose::search, seed_, round);
  if (round > 0)
    return set_pending(next_points(box(), evaluated(measure), trials_per_round, random));
  std::vector<SearchPoint> guesses;
  for (const SearchSetting& guess : guesses_) guesses.push_back(point_of(guess));
  if (std::ranges::count(guesses_, default_) == 0) guesses.push_back(point_of(default_));
  set_pending(first_points(box(), guesses, trials_per_round, random));
}

void AgentSearch::propose_finalists(const Measure& measure) {
  if (axes_.empty()) return;
  const Random random = stream(Purpose::search, seed_, rounds());
  for (const Evaluated& each : final_points(box(), evaluated(measure), trials_per_round, random)) {
    pending_.push_back({.setting = setting_at(each.point), .earlier_excess = each.value});
  }
}

void AgentSearch::record(std::span<const Trial> scored, Count seeds) {
  trials_.insert(trials_.end(), scored.begin(), scored.end());
  last_round_ = std::ssize(scored);
  runs_ += last_round_ * seeds;
  pending_.clear();
}

// The earlier rounds count in proportion to their seeds. That keeps a finalist with a heavy tail,
// which they found to be poor, from winning by luck.
const Trial& AgentSearch::winner(const Measure& measure) const {
  const std::vector<Evaluated> all = evaluated(measure);
  return *std::ranges::min_element(
      std::span(trials_).last(last_round_), {}, [&](const Trial& trial) {
        const double value = all[&trial - trials_.data()].value;
        return std::pair(trial.diverged, final_seeds_factor * value + trial.earlier_excess);
      });
}

TunedAgent AgentSearch::report(const Measure& measure) const {
  TunedAgent tuned{.name = agent_.common().name,
                   .finalists = last_round_,
                   .runs = runs_,
                   .predicted_guess = !guesses_.empty()};
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    TunedParameter& parameter =
        tuned.parameters.emplace_back(axes_[i].describe(winner(measure).setting[i]));
    for (const Trial& trial : trials_) parameter.values.push_back(trial.setting[i]);
  }
  for (const Trial& trial : trials_) {
    const double score = trial.diverged > 0 ? unknown : measure.of_mean(trial.score.mean());
    tuned.scores.push_back(
        std::isfinite(score) ? parse_real(fmt::format("{:.4g}", score)).value_or(score) : unknown);
  }
  return tuned;
}

void AgentSearch::archive(Archive& archive) {
  archive(guesses_, trials_, pending_, last_round_, runs_);
}

}  // namespace qtarget::detail
