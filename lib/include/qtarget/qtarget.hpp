// The whole library, with every built-in environment, feature map and agent.
#pragma once

#include "qtarget/agents.hpp"
#include "qtarget/check.hpp"
#include "qtarget/check_experiment.hpp"
#include "qtarget/config.hpp"
#include "qtarget/envs.hpp"
#include "qtarget/error.hpp"
#include "qtarget/evaluate.hpp"
#include "qtarget/experiment.hpp"
#include "qtarget/export.hpp"
#include "qtarget/features.hpp"
#include "qtarget/learner.hpp"
#include "qtarget/matrices.hpp"
#include "qtarget/plugin.hpp"
#include "qtarget/registry.hpp"

namespace qtarget {

/// The built-in types. Add your own to it before reading a config that names them.
Registry builtin_registry();

/// The library's version, such as "0.2.0".
std::string_view version();

}  // namespace qtarget
