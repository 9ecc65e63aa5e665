"""Kravchenko and Torba's algorithm, a module for each step. Every size is an argument: none is chosen here.

The numbers are those of the paper's subsection "Algorithm of solution". All of it is on [0, π].

    Step  Module           Finds
    1     system           ω, ω₂ and the h_n, from M·Δ + Δ⁰ = 0. `characteristic` has the series of Δ and Δ⁰.
    2     left_constant    h = ω - ω₂
    3     spectrum         λ_n and α_n
    4     shift            The data of q - λ_0
    5     gelfand_levitan  β_0(x). `paper_kernel` has the sums, and `kernel` what is asked of them.
    6     potential        q - λ_0 = φ''/φ, with φ = 1 + 2β_0
    7     right_constant   H = ω₂ - ½∫q
    8     shift            q, with λ_0 added back

`paper_method` runs steps 2 to 8. `exact_kernel` sums the kernel of step 5 in closed form, which makes steps
3, 4 and 8 unnecessary. Steps 6 and 7 then start from G(x, x) in place of β_0.
"""
