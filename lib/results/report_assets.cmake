# Compiles the report's page, and the system's Chart.js, into the library. lib/CMakeLists.txt
# includes this file, and the build runs it again as a script to write the source file.
set(page ${CMAKE_CURRENT_LIST_DIR}/page)
# In the order in which the page runs them.
set(scripts text.js run.js figure.js cells.js table.js further.js curves.js split.js sweep.js
            stability.js measures.js ratio.js tuning.js problems.js grid.js page.js)
list(TRANSFORM scripts PREPEND ${page}/)

if(CMAKE_SCRIPT_MODE_FILE)
  # Appends a function of that name, which returns the remaining arguments' files, joined.
  function(embed name)
    set(bytes "")
    foreach(path ${ARGN})
      file(READ ${path} hex HEX)
      string(REGEX REPLACE "(..)" "0x\\1," hex "${hex}")
      string(APPEND bytes "${hex}\n")
    endforeach()
    file(APPEND ${OUTPUT} "std::string_view qtarget::detail::${name}() {
  static constexpr unsigned char bytes[] = {${bytes}0};
  return {reinterpret_cast<const char*>(bytes), sizeof bytes - 1};\n}\n")
  endfunction()

  file(WRITE ${OUTPUT} "#include \"results/report_assets.hpp\"\n")
  embed(page_markup ${page}/page.html)
  embed(page_style ${page}/page.css)
  embed(page_script ${scripts})
  embed(chart_library ${CHART_JS})
  return()
endif()

find_file(QTARGET_CHART_JS NAMES chart.umd.min.js chart.min.js chart.umd.js
          PATHS /usr/share/javascript/chart.js /usr/local/share/javascript/chart.js
          DOC "Chart.js 3 or 4, to embed in reports" NO_DEFAULT_PATH)
set(chart_js "")
if(EXISTS "${QTARGET_CHART_JS}")
  file(READ ${QTARGET_CHART_JS} banner LIMIT 500)
  if(banner MATCHES "Chart\\.js v[34]\\.")
    set(chart_js ${QTARGET_CHART_JS})
  endif()
endif()
if(NOT chart_js)
  message(STATUS "Chart.js 3 or 4 (libjs-chart.js) not found: reports will load it from the web")
endif()

set(QTARGET_EMBEDS_CHART_JS "${chart_js}" PARENT_SCOPE)

set(assets ${PROJECT_BINARY_DIR}/report_assets.cpp)
add_custom_command(
  OUTPUT ${assets}
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=${assets} -DCHART_JS=${chart_js} -P ${CMAKE_CURRENT_LIST_FILE}
  DEPENDS ${CMAKE_CURRENT_LIST_FILE} ${page}/page.html ${page}/page.css ${scripts} ${chart_js}
  COMMENT "Embedding the report's page"
  VERBATIM)
target_sources(qtarget_layer_results PRIVATE ${assets})
set_property(SOURCE ${assets} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
