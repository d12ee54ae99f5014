#include "sampling/trajectory.hpp"

#include <algorithm>

#include "core/streams.hpp"
#include "sampling/chain_walk.hpp"
#include "sampling/walk.hpp"

namespace qtarget::detail {
namespace {

/// Learns from each step as it is taken.
struct InOrder {
  template <class Walk>
  Sample next(Walk& walk) {
    return walk.step();
  }
  void archive(Archive&) {}
};

/// A ring of the latest steps.
template <class Walk>
class ReplayBuffer {
 public:
  ReplayBuffer(Count capacity, Random random) : capacity_(capacity), random_(random) {}

  Sample next(Walk& walk) {
    if (std::ssize(memories_) < capacity_) {
      memories_.push_back(walk.remember());
    } else {
      memories_[oldest_] = walk.remember();
      if (++oldest_ == capacity_) oldest_ = 0;
    }
    return walk.recall(memories_[SplitDraw(random_(), memories_.size()).whole]);
  }

  void archive(Archive& archive) { archive(random_, memories_, oldest_); }

 private:
  Count capacity_;
  Random random_;
  std::vector<typename Walk::Memory> memories_;
  Count oldest_ = 0;
};

template <class Walk, class Order>
class EpisodeSource final : public Source {
 public:
  EpisodeSource(Walk walk, Order order) : walk_(std::move(walk)), order_(std::move(order)) {}

  Block next(Count most) override {
    if (walk_.full()) walk_.clear();
    const auto limit =
        static_cast<std::size_t>(walk_.actor().steered() ? 1 : std::min(most, longest_block));
    if (samples_.size() < limit) samples_.resize(limit);
    std::size_t count = 0;
    do {
      samples_[count++] = order_.next(walk_);
    } while (count < limit && !walk_.full());
    return {&walk_.features(), std::span(samples_).first(count)};
  }

  double take_episode_return() override { return walk_.actor().take_episode_return(); }
  void archive(Archive& archive) override { archive(walk_, order_); }

 private:
  Walk walk_;
  Order order_;
  std::vector<Sample> samples_;
};

template <class Walk>
class EpisodeSampler final : public Sampler {
 public:
  EpisodeSampler(const World& world, typename Walk::Tables tables, BehaviourPolicy policy,
                 std::optional<Count> capacity)
      : tables_(std::move(tables)),
        policy_(std::move(policy)),
        capacity_(capacity),
        resumable_(world.model != nullptr || world.environment->fork() == nullptr) {}

  std::unique_ptr<Source> open(Count seed, Count index, ActionValues values) const override {
    Walk walk(tables_, stream(Purpose::transitions, seed, index),
              Actor(policy_, stream(Purpose::exploration, seed, index), std::move(values)));
    if (!capacity_) {
      return std::make_unique<EpisodeSource<Walk, InOrder>>(std::move(walk), InOrder());
    }
    return std::make_unique<EpisodeSource<Walk, ReplayBuffer<Walk>>>(
        std::move(walk), ReplayBuffer<Walk>(*capacity_, stream(Purpose::replay, seed, index)));
  }

  bool steered() const override { return policy_.steered(); }
  bool resumable() const override { return resumable_; }
  double bytes_per_source() const override {
    return static_cast<double>(capacity_.value_or(0)) * sizeof(typename Walk::Memory);
  }

 private:
  typename Walk::Tables tables_;
  BehaviourPolicy policy_;
  std::optional<Count> capacity_;
  bool resumable_;
};

}  // namespace

std::unique_ptr<Sampler> episode_sampler(const World& world, BehaviourPolicy policy,
                                         std::optional<Count> capacity) {
  if (world.model == nullptr) {
    return std::make_unique<EpisodeSampler<SimulatorWalk>>(world, world, std::move(policy),
                                                           capacity);
  }
  if (policy.steered()) {
    return std::make_unique<EpisodeSampler<ModelWalk>>(world, ModelWalk::Tables(world),
                                                       std::move(policy), capacity);
  }
  ChainWalk::Tables chain(world, policy);
  return std::make_unique<EpisodeSampler<ChainWalk>>(world, std::move(chain), std::move(policy),
                                                     capacity);
}

}  // namespace qtarget::detail
