#include "check/pair_sample.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "check/p_values.hpp"

namespace qtarget::detail {

void Evidence::add(Index subject, double p_value, const std::function<std::string()>& describe) {
  ++tests_;
  if (p_value >= p_value_) return;
  subject_ = subject;
  p_value_ = p_value;
  description_ = describe();
}

double Evidence::corrected_p_value() const {
  return std::min(1.0, p_value_ * static_cast<double>(tests_));
}

// A simulator may round its rewards otherwise than its model, or keep them in floats.
PairSample::Reward* PairSample::Arrival::find(double reward) {
  Reward* nearest = nullptr;
  double distance = 1e-12 + 1e-6 * std::abs(reward);
  for (Reward& listed : rewards) {
    if (std::abs(listed.value - reward) > distance) continue;
    distance = std::abs(listed.value - reward);
    nearest = &listed;
  }
  return nearest;
}

PairSample::PairSample(const Model& model, Index pair) : model_(&model), pair_(pair) {
  for (auto k = model.first(pair); k < model.first(pair + 1); ++k) {
    Arrival& arrival = arrival_at(model.next(k));
    const double probability = model.probability(k), reward = model.reward(k);
    arrival.probability += probability;
    arrival.mean_reward += (reward - arrival.mean_reward) * (probability / arrival.probability);
    if (Reward* listed = arrival.find(reward); listed && listed->value == reward) {
      listed->probability += probability;
    } else {
      arrival.rewards.push_back({reward, probability});
    }
  }
}

PairSample::Arrival& PairSample::arrival_at(Index next) {
  const auto place = std::partition_point(arrivals_.begin(), arrivals_.end(),
                                          [&](const Arrival& other) { return other.next < next; });
  if (place != arrivals_.end() && place->next == next) return *place;
  return *arrivals_.insert(place, {next});
}

void PairSample::add(const Step& step) {
  if (!std::isfinite(step.reward)) return;  // The inspector reports it.
  Arrival& arrival = arrival_at(step.terminated ? model_->states() : step.next.index());
  ++draws_;
  ++arrival.hits;
  if (Reward* listed = arrival.find(step.reward)) {
    ++listed->hits;
  } else if (arrival.unlisted++ == 0) {
    arrival.first_unlisted = step.reward;
  }
  const double excess = step.reward - arrival.mean_reward;
  arrival.sum += excess;
  arrival.sum_of_squares += excess * excess;
  arrival.least = std::min(arrival.least, excess);
  arrival.greatest = std::max(arrival.greatest, excess);
}

double PairSample::reward_noise() const {
  double noise = 0;
  for (const Arrival& arrival : arrivals_) {
    if (arrival.probability > 0 && arrival.unlisted > 0 && arrival.least < arrival.greatest) {
      noise = std::max(noise, std::max(arrival.greatest, 0.0) - std::min(arrival.least, 0.0));
    }
  }
  return noise;
}

void PairSample::test(double reward_noise, Evidence& evidence) const {
  for (const Arrival& arrival : arrivals_) {
    test_count(
        arrival.hits, arrival.probability, [&] { return describe(arrival); }, evidence);
    if (arrival.probability > 0) test_rewards(arrival, reward_noise, evidence);
  }
}

void PairSample::test_count(Count hits, double probability,
                            const std::function<std::string()>& event, Evidence& evidence) const {
  evidence.add(pair_, binomial_p_value(hits, draws_, probability), [&] {
    return fmt::format("{} in {} of {} draws, where the model expects {:.6g}", event(), hits,
                       draws_, probability * static_cast<double>(draws_));
  });
}

void PairSample::test_rewards(const Arrival& arrival, double reward_noise,
                              Evidence& evidence) const {
  const auto with_reward = [&](double reward) {
    return fmt::format("{} with reward {:.8g}", describe(arrival), reward);
  };
  if (arrival.unlisted == 0) {
    if (arrival.rewards.size() == 1) return;
    for (const Reward& reward : arrival.rewards) {
      test_count(
          reward.hits, reward.probability, [&] { return with_reward(reward.value); }, evidence);
    }
  } else if (reward_noise == 0) {
    evidence.add(pair_, 0, [&] {
      return fmt::format("{}, where the model gives {:.8g}", with_reward(arrival.first_unlisted),
                         arrival.mean_reward);
    });
  } else {
    const auto n = static_cast<double>(arrival.hits);
    const double error = arrival.sum / n;
    const double variance = std::max(0.0, (arrival.sum_of_squares - n * error * error) / (n - 1));
    evidence.add(pair_, mean_p_value(error, variance, reward_noise, arrival.hits), [&] {
      return fmt::format("{} on average over {} draws, where the model gives {:.8g}",
                         with_reward(arrival.mean_reward + error), arrival.hits,
                         arrival.mean_reward);
    });
  }
}

std::string PairSample::describe(const Arrival& arrival) const {
  if (arrival.next == model_->states()) return "terminated";
  return "led to state " + model_->names().state(arrival.next);
}

}  // namespace qtarget::detail
