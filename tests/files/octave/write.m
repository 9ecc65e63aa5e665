% Writes the files of this folder in Octave's default format.
save_header_format_string("# Created by Octave");
lambda = [0.51234 1.62345 4.73456 9.84567];
nu = [0.91234; 2.82345; 6.93456];

sigma = 0.25;
f = @(x) x * sigma;  % Its sigma is saved inside it, and is not the data's.
note = sprintf("run 3\n1 2");
done = true;
unit = eye(2);
cube = ones(1, 2, 2);
save mixed.txt f note done unit cube lambda nu

levels = struct("lambda", num2cell(lambda), "nu", {nu(1), nu(2), nu(3), []});
save records.txt levels

data = struct("lambda", lambda, "nu", nu, "sigma", sparse([0.25 0.25 0.5 0.5]), "n", int32(0:3));
save struct.txt data

z = 0.5:0.5:1.5;
weyl = single((1:3) / 7 - 1i / 3);
save values.txt z weyl

tent = [0 0; 1 5; 2 0];
save matrix.txt tent
