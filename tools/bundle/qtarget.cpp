#include "qtarget/qtarget.hpp"

namespace qtarget {

Registry builtin_registry() {
  Registry registry;
  detail::add_all<Gridworld, Garnet, TableEnvironment, Baird, Boyan, ThetaTwoTheta, MountainCar,
                  CartPole>(registry);
  detail::add_all<Tabular, RandomFeatures, MatrixFeatures, OwnFeatures, Aggregation, Tiles,
                  RadialBasis, Fourier, Polynomial>(registry);
  detail::add_all<Dlql, Periodic, Geometric, TwoLine, Polyak, Averaged, Pqvi, Regularized>(
      registry);
  return registry;
}

std::string_view version() { return QTARGET_VERSION; }

}  // namespace qtarget
