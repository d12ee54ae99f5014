#include "check/pair_sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "check/float_tolerance.hpp"

namespace qtarget::detail {

namespace {

/// The absolute difference allowed between two rewards. It matters where a reward of 0 is computed
/// by cancellation of numbers near 1, since a relative tolerance then allows nothing.
constexpr double zero_reward_tolerance = 1e-12;

}  // namespace

// The match is not exact, since a simulator may round its rewards differently from its model, or
// keep them in floats.
PairSample::Reward* PairSample::Successor::find(double reward) {
  Reward* nearest = nullptr;
  double distance = zero_reward_tolerance + float_tolerance * std::abs(reward);
  for (Reward& listed : rewards) {
    if (std::abs(listed.value - reward) > distance) continue;
    distance = std::abs(listed.value - reward);
    nearest = &listed;
  }
  return nearest;
}

PairSample::PairSample(const Model& model, Index pair) : model_(&model), pair_(pair) {
  for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
    Successor& successor = successor_at(model.next(k));
    const double probability = model.probability(k), reward = model.reward(k);
    successor.probability += probability;
    successor.mean_reward +=
        (reward - successor.mean_reward) * (probability / successor.probability);
    if (Reward* listed = successor.find(reward); listed && listed->value == reward) {
      listed->probability += probability;
    } else {
      successor.rewards.push_back({reward, probability});
    }
  }
}

PairSample::Successor& PairSample::successor_at(Index next) {
  const auto place =
      std::partition_point(successors_.begin(), successors_.end(),
                           [&](const Successor& other) { return other.next < next; });
  if (place != successors_.end() && place->next == next) return *place;
  return *successors_.insert(place, {next});
}

void PairSample::add(const Step& step) {
  if (!std::isfinite(step.reward)) return;  // The monitor reports it.
  Successor& successor = successor_at(step.terminated ? model_->states() : step.next.index());
  ++draws_;
  ++successor.hits;
  if (Reward* listed = successor.find(step.reward)) {
    ++listed->hits;
  } else if (successor.unlisted++ == 0) {
    successor.first_unlisted = step.reward;
  }
  const double excess = step.reward - successor.mean_reward;
  successor.sum += excess;
  successor.sum_of_squares += excess * excess;
  successor.least = std::min(successor.least, excess);
  successor.greatest = std::max(successor.greatest, excess);
}

double PairSample::reward_noise() const {
  double noise = 0;
  for (const Successor& successor : successors_) {
    if (successor.probability > 0 && successor.unlisted > 0 &&
        successor.least < successor.greatest) {
      noise = std::max(noise, std::max(successor.greatest, 0.0) - std::min(successor.least, 0.0));
    }
  }
  return noise;
}

void PairSample::test(double reward_noise, MultipleTests& tests) const {
  for (const Successor& successor : successors_) {
    test_count(
        successor.hits, successor.probability, [&] { return describe(successor); }, tests);
    if (successor.probability > 0) test_rewards(successor, reward_noise, tests);
  }
}

void PairSample::test_count(Count hits, double probability,
                            const std::function<std::string()>& event, MultipleTests& tests) const {
  tests.add(pair_, binomial_p_value(hits, draws_, probability), [&] {
    return fmt::format("{} in {} of {} draws, where the model expects {:.6g}", event(), hits,
                       draws_, probability * static_cast<double>(draws_));
  });
}

void PairSample::test_rewards(const Successor& successor, double reward_noise,
                              MultipleTests& tests) const {
  const auto with_reward = [&](double reward) {
    return fmt::format("{} with reward {:.8g}", describe(successor), reward);
  };
  if (successor.unlisted == 0) {
    if (successor.rewards.size() == 1) return;
    for (const Reward& reward : successor.rewards) {
      test_count(
          reward.hits, reward.probability, [&] { return with_reward(reward.value); }, tests);
    }
  } else if (reward_noise == 0) {
    tests.add(pair_, 0, [&] {
      return fmt::format("{}, where the model gives {:.8g}", with_reward(successor.first_unlisted),
                         successor.mean_reward);
    });
  } else {
    const auto n = static_cast<double>(successor.hits);
    const double error = successor.sum / n;
    const double variance = std::max(0.0, (successor.sum_of_squares - n * error * error) / (n - 1));
    tests.add(pair_, mean_p_value(error, variance, reward_noise, successor.hits), [&] {
      return fmt::format("{} on average over {} draws, where the model gives {:.8g}",
                         with_reward(successor.mean_reward + error), successor.hits,
                         successor.mean_reward);
    });
  }
}

std::string PairSample::describe(const Successor& successor) const {
  if (successor.next == model_->states()) return "terminated";
  return "led to state " + model_->names().state(successor.next);
}

}  // namespace qtarget::detail
