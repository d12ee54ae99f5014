// Samplers whose transitions are independent of one another. Datasets are drawn this way too.
#pragma once

#include <memory>
#include <span>

#include "sampling/source.hpp"
#include "sampling/world.hpp"

namespace qtarget::detail {

/// Independent outcomes of a model, whose pairs follow `distribution`.
std::unique_ptr<Sampler> iid_sampler(const Model& model, const FeatureTable& features,
                                     std::span<const double> distribution);

/// The same for finite states without a model: the environment steps from each pair that is drawn.
std::unique_ptr<Sampler> simulated_iid_sampler(const World& world,
                                               std::span<const double> distribution);

}  // namespace qtarget::detail
