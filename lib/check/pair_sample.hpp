// Tests the steps that were drawn from one state-action pair against the model's outcomes for it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "check/p_values.hpp"
#include "qtarget/environment.hpp"

namespace qtarget::detail {

/// The steps drawn from one pair, beside what the model says of it.
class PairSample {
 public:
  /// The model must outlive this object.
  PairSample(const Model& model, Index pair);

  void add(const Step& step);

  /// The length of the smallest interval that holds 0 and the difference of every sampled reward
  /// from its mean in the model. It is 0 unless some next state came with several rewards, of which
  /// the model does not list all.
  double reward_noise() const;

  /// Tests how often each outcome came. A reward that the model does not list is a fault, unless
  /// the simulator's rewards are noisy: the model may then list their mean, and that is tested.
  void test(double reward_noise, MultipleTests& tests) const;

 private:
  struct Reward {
    double value;
    double probability;
    Count hits = 0;
  };
  /// The model's outcomes with one next state, or those that terminate.
  struct Successor {
    Index next;
    double probability = 0;
    double mean_reward = 0;
    std::vector<Reward> rewards{};
    Count hits = 0;
    /// How many of the sampled rewards the model does not list, and the first of them.
    Count unlisted = 0;
    double first_unlisted = 0;
    /// Statistics of the differences between the sampled rewards and `mean_reward`.
    double sum = 0, sum_of_squares = 0, least = infinity, greatest = -infinity;

    /// The listed reward that is nearest to this one, or null if none is within rounding of it.
    Reward* find(double reward);
  };

  Successor& successor_at(Index next);
  void test_count(Count hits, double probability, const std::function<std::string()>& event,
                  MultipleTests& tests) const;
  void test_rewards(const Successor& successor, double reward_noise, MultipleTests& tests) const;
  std::string describe(const Successor& successor) const;

  const Model* model_;
  Index pair_;
  Count draws_ = 0;
  /// Sorted by next state. One that was sampled but is not in the model has probability 0.
  std::vector<Successor> successors_;
};

}  // namespace qtarget::detail
