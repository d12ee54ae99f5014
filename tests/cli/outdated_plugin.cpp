// A plug-in of another interface, which calls a function that this version does not have.
void function_of_another_version();

extern "C" int qtarget_plugin_interface() { return 0; }
extern "C" void qtarget_plugin_register() { function_of_another_version(); }
