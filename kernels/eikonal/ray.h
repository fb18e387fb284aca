// What the two ray tracers write. gridloc/_tables/paths.py reads it.
#pragma once

// A ray is a run of these, from its source towards its station.
struct RayPoint {
  double distance_km, azimuth_deg;  // from the station, at sea level
  double depth_km;
  double time_s;  // still to go
};
