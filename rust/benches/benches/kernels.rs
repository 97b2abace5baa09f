//! Each discipline's hot loop, on one thread.

use bldopt_core::frame::{Model, Solver};
use bldopt_core::internal::office::Office;
use bldopt_core::supercube::{Cuboid, Design, Grid, Population, Structure};
use bldopt_core::thermal::{Building, Weather};
use criterion::{Criterion, criterion_group, criterion_main};

const EXAMPLES: &str = "../../python/bldopt/examples";

fn frame(criterion: &mut Criterion) {
    let roof = Model::load(format!("{EXAMPLES}/roof1955.json")).unwrap();
    let mut group = criterion.benchmark_group("roof");
    group.bench_function("prepare", |bencher| {
        bencher.iter(|| Solver::new(roof.clone(), 1).unwrap())
    });
    for code in ["stress", "EN1993", "BS5950"] {
        let mut solver = Solver::new(roof.with_code(code).unwrap(), 1).unwrap();
        let design = roof.design();
        group.bench_function(code, |bencher| bencher.iter(|| solver.analyze(&design).unwrap()));
    }
}

fn thermal(criterion: &mut Criterion) {
    let weather = Weather::synthetic("denver").unwrap();
    let mut group = criterion.benchmark_group("year");
    for name in ["bestest-600", "house"] {
        let building = Building::load(format!("{EXAMPLES}/{name}.toml")).unwrap();
        group.bench_function(name, |bencher| {
            bencher.iter(|| building.simulate(&weather, false).unwrap());
        });
    }
    let office = Office::new(&weather, "{}").unwrap();
    for (name, count) in [("office", 1), ("64-offices", 64)] {
        let (rows, width) = (office.initial().repeat(count), office.variable_count());
        group.bench_function(name, |bencher| {
            bencher.iter(|| office.evaluate(&rows, width, 1).unwrap())
        });
    }
}

fn supercube(criterion: &mut Criterion) {
    let corners = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1]];
    let rooms =
        corners.map(|at| Cuboid { size_m: [4.0; 3], corner_m: at.map(|it| f64::from(4 * it)) });
    let design = Design::from_cuboids(&rooms, None).unwrap();
    let compliance = |structure: &Structure| structure.analyze(&design).unwrap();
    let kept = Structure::new(Default::default());
    let mut group = criterion.benchmark_group("layout");
    group.bench_function("new-mesh", |bencher| {
        bencher.iter(|| compliance(&Structure::new(Default::default())))
    });
    group.bench_function("kept-mesh", |bencher| bencher.iter(|| compliance(&kept)));

    let mut random = fastrand::Rng::with_seed(0);
    let bits: Vec<_> = (0..10_000 * 5 * 27).map(|_| u8::from(random.u8(..27) == 0)).collect();
    let population = Population::new(Grid::new([3; 3]).unwrap(), 5, &bits).unwrap();
    let mut violations = vec![Default::default(); population.len()];
    group.bench_function("10000-checks", |bencher| {
        bencher.iter(|| population.check(&mut violations, 1).unwrap())
    });
}

criterion_group!(benches, frame, thermal, supercube);
criterion_main!(benches);
