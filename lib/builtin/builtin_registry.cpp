// Registers the built-in environments, features and agents under the names that configs use.
#include <type_traits>

#include "qtarget/qtarget.hpp"

namespace qtarget {
namespace {

template <class... Types>
void add_listed(Registry& registry, std::type_identity<std::tuple<Types...>>) {
  detail::add_all<Types...>(registry);
}

}  // namespace

Registry builtin_registry() {
  Registry registry;
  add_listed(registry, std::type_identity<detail::BuiltinEnvironments>());
  detail::add_all<Tabular, RandomFeatures, MatrixFeatures, OwnFeatures, Aggregation, Tiles,
                  RadialBasis, Fourier, Polynomial>(registry);
  add_listed(registry, std::type_identity<detail::BuiltinAgents>());
  return registry;
}

std::string_view version() { return QTARGET_VERSION; }

}  // namespace qtarget
