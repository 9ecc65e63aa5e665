# A solver for `refweyl check --command`. Put your own method into solve(), then run
#
#     refweyl check --suite eigenvalues --command "julia solver.jl" --resolutions 500,1000,2000 --tolerance 1e-2
#
# The problem is -(p y')' + q y = lambda w y, with p y' = h y at a and p y' = -H y at b. An infinite h or H
# means y = 0. The manual's page any-solver.md defines the protocol, also for the inverse problem.
using LinearAlgebra

"NAME COUNT NUMBERS."
function read_line()
    words = split(readline())
    return words[1], parse.(Float64, words[3:end])
end

function write_line(name, values)
    println(name, " ", length(values), " ", join(values, " "))
    flush(stdout)
end

"Ask refweyl for p, q and w at the points x."
function coefficients(x)
    write_line("at", x)
    return [read_line()[2] for _ in 1:3]
end

"The example: linear finite elements with lumped masses, of order 2. Each break point is a node."
function solve(given)
    if any(!iszero, [given["singular"]; given["tie"]])
        return println("unsupported only regular, separated ends")
    end
    edges = [given["a"]; given["breaks"]; given["b"]]
    resolution = Int(given["resolution"][1])
    each = (resolution > 0 ? resolution : 2000) ÷ (length(edges) - 1) + 1
    nodes = [edges[k] + (edges[k+1] - edges[k]) * j / each for k in 1:length(edges)-1 for j in 0:each-1]
    step = diff([nodes; edges[end]])
    p, q, w = coefficients(nodes + step / 2)

    at_nodes(of_elements) = [of_elements; 0] + [0; of_elements]
    diagonal, mass = at_nodes(p ./ step + q .* step / 2), at_nodes(w .* step / 2)
    diagonal[[1, end]] += [given["h"]; given["H"]]
    free = isfinite.(diagonal)
    mass = mass[free]
    beside = (-p ./ step)[free[1:end-1] .& free[2:end]] ./ sqrt.(mass[1:end-1] .* mass[2:end])
    places = Int.(given["indices"]) .+ 1
    write_line("lam", eigvals(SymTridiagonal(diagonal[free] ./ mass, beside), 1:maximum(places))[places])
end

while !eof(stdin)
    task = split(readline())[2]
    inputs = Dict{String,Vector{Float64}}()
    while (item = read_line())[1] != "end"
        inputs[item[1]] = item[2]
    end
    task == "eigenvalues" ? solve(inputs) : println("unsupported only eigenvalues")
    println("end")
    flush(stdout)
end
