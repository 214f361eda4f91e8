
params = struct();
params.tFinal = {{horizon}};
params.R0 = {{initial}};
params.U = zonotope(interval(u_lower, u_upper));
options.timeStep = params.tFinal / {{steps}};

unsafe = {};
{{unsafe}}

% safe is true only if the reachable set R meets no unsafe set, and goes up to the horizon.
% When the set explodes, reach returns what it has so far, with a result that is still true.
[R, safe] = reach(sys, params, options, spec);
if safe && ~(query(R, 'tFinal') >= params.tFinal - options.timeStep / 2)
    safe = false;
    warning('daex:incomplete', 'reach gave up before the horizon, so nothing is proved');
end
