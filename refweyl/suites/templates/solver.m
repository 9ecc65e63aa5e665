% A solver for `refweyl check --command`. Put your own method into solve(), then run
%
%   refweyl check --suite eigenvalues --command "octave -q solver.m" --resolutions 500,1000,2000 --tolerance 1e-2
%
% The problem is -(p y')' + q y = lambda w y, with p y' = h y at a and p y' = -H y at b. An infinite h or H
% means y = 0. The manual's page any-solver.md defines the protocol, also for the inverse problem.
1;

% NAME COUNT NUMBERS, with the numbers as a column. fgetl would wait for the start of the next line.
function [name, values] = read_line()
  name = fscanf(stdin, '%s', 1);
  values = zeros(0, 1);
  if ~isempty(name) && ~strcmp(name, 'end')
    count = fscanf(stdin, '%d', 1);
    if count, values = fscanf(stdin, '%f', count); end
  end
end

function write_line(name, values)
  printf('%s %d%s\n', name, numel(values), sprintf(' %.17g', values));
  fflush(stdout);
end

% Asks refweyl for p, q and w at the points x.
function [p, q, w] = coefficients(x)
  write_line('at', x);
  [~, p] = read_line();
  [~, q] = read_line();
  [~, w] = read_line();
end

% The example: linear finite elements with lumped masses, of order 2. Each break point is a node.
function solve(given)
  if any([given.singular; given.tie])
    disp('unsupported only regular, separated ends');
    return
  end
  edges = [given.a; given.breaks; given.b];
  each = floor(merge(given.resolution > 0, given.resolution, 2000) / (numel(edges) - 1)) + 1;
  nodes = interp1(0:numel(edges) - 1, edges, (0:each * (numel(edges) - 1))' / each);
  step = diff(nodes);
  [p, q, w] = coefficients(nodes(1:end-1) + step / 2);

  at_nodes = @(of_elements) [of_elements; 0] + [0; of_elements];
  diagonal = at_nodes(p ./ step + q .* step / 2);
  diagonal([1, end]) += [given.h; given.H];
  free = isfinite(diagonal);
  mass = at_nodes(w .* step / 2)(free);
  beside = (-p ./ step)(free(1:end-1) & free(2:end)) ./ sqrt(mass(1:end-1) .* mass(2:end));
  matrix = spdiags([[beside; 0], diagonal(free) ./ mass, [0; beside]], -1:1, numel(mass), numel(mass));
  below_all = min(diagonal(free) ./ mass - at_nodes(p ./ step)(free) ./ mass) - 1;
  lam = sort(eigs(matrix, max(given.indices) + 4, below_all));
  write_line('lam', lam(given.indices + 1));
end

while strcmp(fscanf(stdin, '%s', 1), 'task')
  task = fscanf(stdin, '%s', 1);
  fscanf(stdin, '%d', 1);  % The version of the protocol.
  given = struct();
  while true
    [name, values] = read_line();
    if strcmp(name, 'end'), break; end
    given.(strrep(name, '.', '_')) = values;
  end
  if strcmp(task, 'eigenvalues'), solve(given); else, disp('unsupported only eigenvalues'); end
  disp('end');
  fflush(stdout);
end
