#pragma once

#include <functional>
#include <string>
#include <vector>

#include "qtarget/environment.hpp"

namespace qtarget::detail {

/// The least p-value among many tests.
class Evidence {
 public:
  /// `describe` is called only for a test that is the worst so far.
  void add(Index subject, double p_value, const std::function<std::string()>& describe);

  Count tests() const { return tests_; }
  /// The pair or the state of the worst test.
  Index subject() const { return subject_; }
  const std::string& description() const { return description_; }
  /// By Bonferroni's correction.
  double corrected_p_value() const;

 private:
  Count tests_ = 0;
  Index subject_ = 0;
  double p_value_ = infinity;
  std::string description_;
};

/// The steps drawn from one pair, beside what the model says of it.
class PairSample {
 public:
  /// The model must outlive this object.
  PairSample(const Model& model, Index pair);

  void add(const Step& step);

  /// The length of an interval that holds 0 and every reward less its mean in the model. It is 0
  /// unless one outcome gave several rewards, not all of them in the model.
  double reward_noise() const;

  /// Tests how often each outcome came. A reward that the model does not list is a fault, unless
  /// the simulator's rewards are noisy: the model may then list their mean, and that is tested.
  void test(double reward_noise, Evidence& evidence) const;

 private:
  struct Reward {
    double value;
    double probability;
    Count hits = 0;
  };
  /// The model's outcomes with one next state, or those that terminate.
  struct Arrival {
    Index next;
    double probability = 0;
    double mean_reward = 0;
    std::vector<Reward> rewards{};
    Count hits = 0;
    Count unlisted = 0;
    double first_unlisted = 0;
    /// Of the sampled rewards less `mean_reward`.
    double sum = 0, sum_of_squares = 0, least = infinity, greatest = -infinity;

    Reward* find(double reward);
  };

  Arrival& arrival_at(Index next);
  void test_count(Count hits, double probability, const std::function<std::string()>& event,
                  Evidence& evidence) const;
  void test_rewards(const Arrival& arrival, double reward_noise, Evidence& evidence) const;
  std::string describe(const Arrival& arrival) const;

  const Model* model_;
  Index pair_;
  Count draws_ = 0;
  std::vector<Arrival> arrivals_;  ///< By next state. One that the model lacks has probability 0.
};

}  // namespace qtarget::detail
