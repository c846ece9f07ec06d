// min and max for two floats of which at most one is negative, and neither is NaN. Their bits then have the
// same order as whole numbers, which llvmpipe compares in one instruction in place of three.

#ifdef CPU_SHAPE
float lesser(float a, float b) {
    return intBitsToFloat(min(floatBitsToInt(a), floatBitsToInt(b)));
}

float greater(float a, float b) {
    return intBitsToFloat(max(floatBitsToInt(a), floatBitsToInt(b)));
}

vec3 lesser(vec3 a, vec3 b) {
    return intBitsToFloat(min(floatBitsToInt(a), floatBitsToInt(b)));
}

vec3 greater(vec3 a, vec3 b) {
    return intBitsToFloat(max(floatBitsToInt(a), floatBitsToInt(b)));
}
#else
#define lesser min
#define greater max
#endif
