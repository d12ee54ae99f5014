// A plug-in whose code is all in the program that loads it.
#include <qtarget/envs/garnet.hpp>
#include <qtarget/plugin.hpp>

struct Renamed : qtarget::Garnet {
  static constexpr std::string_view type = "renamed";
  using Garnet::Garnet;
};

QTARGET_PLUGIN(Renamed)
