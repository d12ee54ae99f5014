# Everything that qtarget needs, for a machine without root or apt:
#     conda env create -f environment.yml && conda activate qtarget
name: qtarget
channels:
  - conda-forge
  - nodefaults
dependencies:
  # For the library and the command. tools/run uses an active environment that has all of these.
  - cxx-compiler
  - cmake
  - ninja
  - eigen
  - libboost-devel
  - yaml-cpp
  - fmt
  - cli11
  - nlohmann_json
  - fast_float
  - libutf8proc
  - libiconv
  # Optional: for quick rebuilds, the tests, qtarget-mpi and the Python package.
  - ccache
  - catch2
  - openmpi
  - python>=3.10
  - numpy
  - pip
