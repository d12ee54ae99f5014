#include <qtarget/plugin.hpp>

#include "anchored.hpp"
#include "corridor.hpp"
#include "thermometer.hpp"

QTARGET_PLUGIN(Corridor, Thermometer, Anchored)
