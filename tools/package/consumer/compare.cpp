// The main job as a library call: compare CONFIG FOLDER
#include <iostream>
#include <qtarget/qtarget.hpp>

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const auto experiment = qtarget::load_config(argv[1], qtarget::builtin_registry());
  std::cout << qtarget::compare(experiment, {.out = argv[2]}).table();
}
