/* A solver for `refweyl check --command`. Put your own method into solve(), then run
 *
 *     cc -O2 -o solver solver.c -lm
 *     refweyl check --suite eigenvalues --command ./solver --resolutions 1000,2000,4000 --tolerance 1e-4
 *
 * The problem is -(p y')' + q y = lambda w y, with p y' = h y at a and p y' = -H y at b. An infinite h or H
 * means y = 0. The manual's page any-solver.md defines the protocol, also for the inverse problem.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { char name[64]; int count; double *values; } Line;
static Line inputs[32];
static int input_count;

/* Reads NAME COUNT NUMBERS. Returns 0 at the line "end". */
static int read_line(Line *line) {
    if (scanf("%63s", line->name) != 1 || !strcmp(line->name, "end")) return 0;
    if (scanf("%d", &line->count) != 1) exit(1);
    line->values = malloc((line->count + 1) * sizeof(double));
    for (int k = 0; k < line->count; k++)
        if (scanf("%lf", &line->values[k]) != 1) exit(1);
    return 1;
}

static Line input(const char *name) {
    for (int k = 0; k < input_count; k++)
        if (!strcmp(inputs[k].name, name)) return inputs[k];
    return (Line){"", 0, NULL};
}

static double number(const char *name) { return input(name).values[0]; }

static void write_line(const char *name, int count, const double *values) {
    printf("%s %d", name, count);
    for (int k = 0; k < count; k++) printf(" %.17g", values[k]);
    printf("\n");
}

/* Asks refweyl for p, q and w at the points x. */
static void coefficients(int count, const double *x, Line *p, Line *q, Line *w) {
    write_line("at", count, x);
    fflush(stdout);
    read_line(p), read_line(q), read_line(w);
}

/* The example: shooting with the classical Runge-Kutta method, of order 4. Each step has three points. */
static int steps;
static double *x;
static Line p, q, w;

/* The number of eigenvalues below lambda, by Sturm's theorem. v is p y'. */
static int count_below(double lambda, double h, double H) {
    double y = isinf(h) ? 0 : 1, v = isinf(h) ? 1 : h;
    int zeros = 0, sign = 1;
    for (int k = 0; k < 3 * steps; k += 3) {
        static const int point[] = {0, 1, 1, 2};
        static const double reach[] = {0, 0.5, 0.5, 1}, weight[] = {1, 2, 2, 1};
        double step = x[k + 2] - x[k], dy = 0, dv = 0, new_y = y, new_v = v;
        for (int stage = 0; stage < 4; stage++) {
            int j = k + point[stage];
            double stage_y = y + reach[stage] * step * dy, stage_v = v + reach[stage] * step * dv;
            dy = stage_v / p.values[j];
            dv = (q.values[j] - lambda * w.values[j]) * stage_y;
            new_y += weight[stage] * step * dy / 6, new_v += weight[stage] * step * dv / 6;
        }
        double size = fabs(new_y) + fabs(new_v);
        y = new_y / size, v = new_v / size;
        if (y * sign < 0) zeros++, sign = -sign;
    }
    return zeros + (!isinf(H) && (v + H * y) * sign < 0);
}

static void solve(void) {
    Line breaks = input("breaks"), indices = input("indices"), singular = input("singular");
    double a = number("a"), b = number("b"), h = number("h"), H = number("H");
    if (singular.values[0] || singular.values[1] || number("tie")) {
        puts("unsupported only regular, separated ends");
        return;
    }
    /* As many steps in each piece. Its end points are moved a little inward, off any jump. */
    int each = (number("resolution") ? number("resolution") : 4000) / (breaks.count + 1) + 1;
    steps = each * (breaks.count + 1);
    x = malloc(3 * steps * sizeof(double));
    for (int k = 0; k < 3 * steps; k++) {
        int piece = k / 3 / each;
        double start = piece ? breaks.values[piece - 1] : a, end = piece < breaks.count ? breaks.values[piece] : b;
        x[k] = start + (end - start) * fmin(fmax((k / 3 % each + k % 3 / 2.0) / each, 1e-14), 1 - 1e-14);
    }
    coefficients(3 * steps, x, &p, &q, &w);
    for (int k = 0; k < indices.count; k++) {
        double index = indices.values[k], low = -1, high = 1;
        while (low > -1e12 && count_below(low, h, H) > index) low *= 2;
        while (high < 1e12 && count_below(high, h, H) <= index) high *= 2;
        for (int halving = 0; halving < 64; halving++)
            *(count_below((low + high) / 2, h, H) > index ? &high : &low) = (low + high) / 2;
        indices.values[k] = low;
    }
    write_line("lam", indices.count, indices.values);
    free(x), free(p.values), free(q.values), free(w.values);
}

int main(void) {
    char task[64];
    while (scanf(" task %63s %*d", task) == 1) {
        for (input_count = 0; read_line(&inputs[input_count]);) input_count++;
        if (!strcmp(task, "eigenvalues")) solve();
        else puts("unsupported only eigenvalues");
        puts("end");
        fflush(stdout);
        while (input_count) free(inputs[--input_count].values);
    }
    return 0;
}
