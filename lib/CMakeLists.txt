# The layers of the library, from the bottom up. docs/methods/architecture.md describes them.
#
# A layer is a folder of this one. It sees its own headers, those of the layers that it USES, and
# those of the layers below them, so any other include does not compile. PUBLIC lists its share of
# the headers under include/qtarget/.
include(layer.cmake)

qtarget_layer(core
  PUBLIC agent.hpp certificate.hpp environment.hpp error.hpp feature_map.hpp model.hpp numbers.hpp
         parameters.hpp random.hpp result.hpp state.hpp table.hpp tuning.hpp twin.hpp update.hpp
         detail/aligned.hpp detail/any_options.hpp detail/archive.hpp detail/block.hpp
         detail/feature_table.hpp detail/instruction_set.hpp detail/open_rule.hpp detail/pack.hpp
         detail/rounding.hpp detail/sampled_rule.hpp detail/schedule.hpp detail/state_rows.hpp
         detail/twin_formulas.hpp detail/weight_order.hpp)

qtarget_layer(linalg USES core)
qtarget_layer(io USES core)

qtarget_layer(mdp USES linalg)

qtarget_layer(features USES io PUBLIC features.hpp)
qtarget_layer(sampling USES io mdp PUBLIC sampling.hpp)
qtarget_layer(check USES core RUNS_ONCE PUBLIC check.hpp)

qtarget_layer(training USES check sampling
  PUBLIC define_agent.hpp learner.hpp detail/kernel.hpp detail/kernel_loops.hpp
         detail/lane_state.hpp detail/open_kernel.hpp detail/rows.hpp detail/stores.hpp
         detail/update_counter.hpp)

qtarget_layer(reference USES mdp)

qtarget_layer(stability USES check reference PUBLIC matrices.hpp)
qtarget_layer(prediction USES check reference)
qtarget_layer(statistics USES core)
qtarget_layer(problem USES check features reference statistics training PUBLIC experiment.hpp)

qtarget_layer(results USES check io statistics RUNS_ONCE)

qtarget_layer(config USES problem results RUNS_ONCE PUBLIC config.hpp plugin.hpp registry.hpp)
qtarget_layer(execution USES io)

qtarget_layer(jobs USES config execution prediction stability)

qtarget_layer(tuning USES jobs)

qtarget_layer(experiment USES tuning RUNS_ONCE)
qtarget_layer(commands USES config execution stability RUNS_ONCE
  PUBLIC check_experiment.hpp evaluate.hpp export.hpp)

# These two folders lie beside lib/. Each agent is compiled alone, so that its kernels have the
# inliner to themselves.
qtarget_layer(envs FOLDER ${PROJECT_SOURCE_DIR}/envs USES io)
qtarget_layer(agents FOLDER ${PROJECT_SOURCE_DIR}/agents FILE_BY_FILE)
target_include_directories(qtarget_layer_agents PRIVATE include)

qtarget_layer(builtin USES agents envs commands experiment RUNS_ONCE PUBLIC qtarget.hpp)
target_compile_definitions(qtarget_layer_builtin PRIVATE QTARGET_VERSION="${PROJECT_VERSION}")

include(results/report_assets.cmake)
qtarget_require_every_header_in_a_layer()
