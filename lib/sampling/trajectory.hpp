// Samplers that follow episodes: trajectories and experience replay.
#pragma once

#include <memory>
#include <optional>

#include "sampling/behaviour.hpp"
#include "sampling/world.hpp"

namespace qtarget::detail {

/// Episodes under a policy. Without a `capacity`, each step is a sample. With one, each step goes
/// into a buffer of the latest steps, and one uniform draw from that buffer is the sample.
std::unique_ptr<Sampler> episode_sampler(const World& world, BehaviourPolicy policy,
                                         std::optional<Count> capacity = {});

}  // namespace qtarget::detail
